"""A recording in memory, whatever file it came from. Readers make it; analyses take it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from protocols.formats.channels import DeclaredChannel
from protocols.formats.corrections import Correction, SessionCorrection
from protocols.formats.events import EventRow
from protocols.formats.rig_timing import Measured
from protocols.formats.session_info import SessionInfo
from protocols.model.analysis_spec import AnalysisSpec
from protocols.model.plan import Plan
from protocols.trial_table.table import TrialRow, TrialTable
from protocols.trial_table.verdict import Verdict


@dataclass(frozen=True)
class Signal:
    """Channels by samples, with each sample's time on the events' clock.

    `times_s` rises strictly and is free of jitter, but jumps across each of `gaps_s`.
    """

    names: tuple[str, ...]
    data: NDArray[np.float32]
    times_s: Floats
    rate_hz: float
    measured_rate_hz: float
    gaps_s: tuple[tuple[float, float], ...] = ()

    def index_at(self, time_s: float) -> int:
        """The sample nearest to a time."""
        after = min(max(int(self.times_s.searchsorted(time_s)), 1), len(self.times_s) - 1)
        return after - int(time_s - self.times_s[after - 1] < self.times_s[after] - time_s)

    def pick(self, names: Sequence[str]) -> "Signal":
        if tuple(names) == self.names:
            return self
        rows = [self.names.index(name) for name in names]
        return replace(self, names=tuple(names), data=self.data[rows])

    def covers(self, start_s: float, stop_s: float) -> bool:
        """Whether every sample of a span was recorded."""
        slack_s = 1 / self.rate_hz
        if len(self.times_s) < 2:
            return False
        inside = self.times_s[0] - slack_s <= start_s and stop_s <= self.times_s[-1] + 2 * slack_s
        return bool(inside) and not any(a < stop_s and start_s < b for a, b in self.gaps_s)


@dataclass(frozen=True)
class TriggerTiming:
    """How much later than their markers the amplifier saw the hardware triggers.

    Each event was moved onto its own trigger, or else all were moved by `shift_s`.
    """

    delays_s: tuple[float, ...]
    unmatched: int
    shift_s: float
    is_one_by_one: bool


class SensedOnset(NamedTuple):
    """How long after its corrected onset a sensor saw a stimulus; NaN if it saw nothing.

    `expected_s` is 0 for an output that was measured, and otherwise the session's usual delay.
    """

    trial: int
    output: str
    channel: str
    error_s: float
    expected_s: float


class Disturbance(NamedTuple):
    """A stretch in which much of the cap is `size` times as large as usual, or flat."""

    start_s: float
    stop_s: float
    size: float
    is_repaired: bool = False


@dataclass(frozen=True)
class Recording:
    """One file: an outside run, or one part of a session.

    EEG and EOG are in microvolts; force is zeroed, in newtons (torques in N mm). A session's
    events are its rows, re-timed to hardware triggers where there are any; `onset - planned` is
    then no longer the runner's lateness, which `Dataset.logged_events` keeps. An outside file's
    events have their name as both `event` and `condition`, and the file's name as `block`.
    `event_sources` counts them by where they were found. `ambiguous_events` are the names that two
    of those sources have, at different times; such events are renamed until one is chosen.
    `force_levels_n` has the time and the unzeroed Fz at the start, and at each zeroing.
    `bad_in_the_file` are electrodes that the file itself marks as bad, and so are not in `eeg`.
    `declared` and `manufacturer` are what a session's stream said, by each channel's name.
    `predictions` are the samples of a feedback session's stream of that name.
    `corrections` are the rig's measured delays that were added to the events, by output.
    Cleaning adds `disturbances`, and `unrepaired` where it has changed `eeg`. It cuts out the
    `marked_spans` of samples, which someone marked bad, and lists the gaps so made in `marked_s`.
    """

    name: str
    eeg: Signal
    events: tuple[EventRow, ...]
    eog: Signal | None = None
    force: Signal | None = None
    force_saturated_s: tuple[tuple[float, float], ...] = ()
    force_levels_n: tuple[tuple[float, float], ...] = ()
    other: Signal | None = None
    trigger_channels: tuple[str, ...] = ()
    trigger_timing: TriggerTiming | None = None
    predictions: tuple[tuple[float, str], ...] = ()
    warnings: tuple[str, ...] = ()
    declared: Mapping[str, DeclaredChannel] = field(default_factory=dict)
    manufacturer: str = ""
    number: int = 1
    is_simulated: bool = False
    event_sources: Mapping[str, int] = field(default_factory=dict)
    ambiguous_events: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    corrections: Mapping[str, Measured] = field(default_factory=dict)
    sensed: tuple[SensedOnset, ...] = ()
    disturbances: tuple[Disturbance, ...] = ()
    unrepaired: Signal | None = None
    marked_channels: tuple[str, ...] = ()
    bad_in_the_file: tuple[str, ...] = ()
    marked_spans: tuple[tuple[int, int], ...] = ()
    marked_s: tuple[tuple[float, float], ...] = ()


class AnswerTables(NamedTuple):
    """Outside tables of answers. `rows` have the names of `events.tsv`, and a `participant`.

    `methods` say how they were read.
    """

    rows: tuple[Mapping[str, str], ...]
    level_unit: str
    methods: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Derivation:
    """The analysed channels as weighted sums of recorded ones, after eye correction and reference.

    `weights` are the dataset's channels by the `inputs`, which are EEG channels and then `eog`.
    `reference` is in words, or empty. A channel that is the whole reference is `silent`.
    """

    inputs: tuple[str, ...]
    eog: tuple[str, ...]
    weights: Floats
    corrects_eyes: bool
    reference: str
    silent: str

    def weights_of(self, names: Sequence[str]) -> Floats:
        """The dataset's channels by these recorded ones."""
        return self.weights[:, [self.inputs.index(name) for name in names]]


@dataclass(frozen=True)
class Dataset:
    """What one analysis looks at: a session's parts, or outside files as one run each.

    All recordings have the same EEG channels, in the same order, at the same nominal rate. A
    session also has its `plan`, its `table` of trials, and the `verdicts` and `corrections` that
    its `logged_events` and its recordings' events obey. `events_as_run` are without those, as the
    session's own procedure saw them. A cohort asks for measures in the cells that `cells_by` makes.
    """

    recordings: tuple[Recording, ...]
    spec: AnalysisSpec
    session: SessionInfo | None = None
    logged_events: tuple[EventRow, ...] = ()
    line_frequency_hz: float = 50
    warnings: tuple[str, ...] = ()
    title: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)
    plan: Plan | None = None
    table: TrialTable | None = None
    verdicts: Mapping[int, Verdict] = field(default_factory=dict)
    corrections: Sequence[Correction] = ()
    session_corrections: Sequence[SessionCorrection] = ()
    cells_by: tuple[str, ...] = ()
    events_as_run: tuple[EventRow, ...] = ()
    answers: AnswerTables | None = None
    missing_recordings: tuple[str, ...] = ()
    recorded_reference: str = ""
    derivation: Derivation | None = None
    simulated_effect: float = 1

    @property
    def channels(self) -> tuple[str, ...]:
        return self.recordings[0].eeg.names if self.recordings else ()

    @property
    def rate_hz(self) -> float:
        return self.recordings[0].eeg.rate_hz

    def row_of(self, trial: int | None) -> TrialRow:
        """A trial's row of the table. It is empty for what is no trial of a session."""
        row = self.table.rows.get(trial or 0) if self.table else None
        return row or TrialRow({}, {})
