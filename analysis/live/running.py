"""What the trials so far show, and which of them are spoilt. A first look, and no analysis."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from analysis.arrays import Floats
from analysis.epochs.cutting import sample_span
from analysis.live.recent_eeg import RecentEeg
from analysis.live.views import Views
from analysis.options import View
from analysis.preprocessing.channel_states import spectra
from analysis.preprocessing.filters import BandPass
from analysis.recording import Recording
from protocols.formats.events import EventRow
from protocols.formats.montage import nearest, positions

# The baseline, which also lets the filters settle, and the time that they get at the other end.
_BEFORE_S, _AFTER_S = 1.0, 0.3
_POWER_BIN_S, _SPECTRUM_HZ = 0.25, (4, 45)
_MOVEMENT_TIMES_USUAL, _MOVEMENT_UV = 4.0, 150.0
_SLOW_HZ, _FOREHEAD = (0.3, 8), 0.8
_BLINK_UV, _BLINK_TIMES_USUAL = 55.0, 7.0
_BLINK_WIDTH_S, _BLINK_WINDOW_S = (0.06, 0.45), (-0.1, 0.6)


class Verdict(NamedTuple):
    """`problem` is why the trial's EEG cannot be used. `has_blink` is None if none could show."""

    trial: int
    problem: str
    has_blink: bool | None


class Curves(NamedTuple):
    channel: str
    across: Floats
    by_group: dict[str, Floats]
    counts: dict[str, int]


class RunningResults(RecentEeg[tuple[int, str]]):
    """It is pushed the EEG channels and then any EOG. `is_good` leaves electrodes out."""

    def __init__(self, views: Views, names: Sequence[str], rate_hz: float, line_hz: float) -> None:
        first, count = sample_span((-_BEFORE_S, views.length_s + _AFTER_S), rate_hz)
        super().__init__(rate_hz, first, count, marker_s=2)
        self._views, self._names = views, list(names)
        self._times_s = (first + np.arange(count)) / rate_hz
        self._in_band, self._slow = (
            BandPass(band, rate_hz, _BEFORE_S, order=2).with_notch(line_hz, 2)
            for band in (views.band_hz, _SLOW_HZ)
        )
        placed = positions(names)
        self._forehead = np.array([n in placed and placed[n][1] > _FOREHEAD for n in names])
        self.is_good = np.ones(len(names), bool)
        self._sizes_uv: deque[float] = deque(maxlen=30)
        self._unrest_uv: deque[float] = deque(maxlen=30)
        self._waiting: dict[int, tuple[str, dict[View, Floats]]] = {}
        self._finished: set[int] = set()
        self._across: dict[View, Floats] = {}
        self._sums: dict[str, dict[View, Floats]] = {}
        self.counts = Counter[str]()
        self._kept_rows: dict[View, int] = {}

    def begins_s(self, onset_s: float) -> float:
        return onset_s + float(self._times_s[0])

    def verdicts(self, now_s: float) -> Iterator[Verdict]:
        for _, (trial, condition), cut, *_ in self.cuts(now_s):
            self._waiting.pop(trial, None)
            if cut is None:
                self._finished.discard(trial)
                yield Verdict(trial, "a gap in the EEG", None)
                continue
            verdict = self._judge(trial, condition, cut)
            if trial in self._finished:
                self.finish(trial)
                self._finished.discard(trial)
            yield verdict

    def add_recorded(self, recording: Recording, rows: Iterable[EventRow]) -> None:
        """Finished trials from an earlier part of the session, unless that had another cap."""
        eeg = recording.eeg
        if eeg.rate_hz != self._rate_hz or not set(self._names) <= set(eeg.names):
            return
        channels = [eeg.names.index(name) for name in self._names]
        for row in rows:
            if row.trial and eeg.covers(*(row.onset + self._times_s[[0, -1]])):
                start = max(eeg.index_at(row.onset) + self._first, 0)
                cut = eeg.data[channels, start : start + self._count]
                if cut.shape[1] == self._count:
                    self._judge(row.trial, row.condition, cut)
                    self.finish(row.trial)

    def take_over(self, earlier: "RunningResults") -> None:
        """Its trials then count here too."""
        self._across |= earlier._across
        for group, sums in earlier._sums.items():
            self._add(group, sums, earlier.counts[group])

    def finish(self, trial: int) -> None:
        """Only a trial that is finished enters the curves. Its EEG may come before or after."""
        if any(label[0] == trial for _, label in self._expected):
            self._finished.add(trial)
        elif trial in self._waiting:
            self._add(*self._waiting.pop(trial), trials=1)

    def curves(self, view: View, channel: str = "") -> Curves | None:
        """At that channel, or else the protocol's own, or else where the response is largest."""
        if not self._sums:
            return None
        across, means = (
            self._across[view],
            {g: s[view] / self.counts[g] for g, s in self._sums.items()},
        )
        folded = [name.casefold() for name in self._names]
        if (wanted := (channel or self._views.channel).casefold()) in folded:
            row = folded.index(wanted)
        else:
            row = self._own_row(view)
        groups = (each for each in (*self._views.groups.values(), *means) if each in means)
        shown = {group: _as_shown(view, means[group][row], across) for group in groups}
        return Curves(self._names[row], across, shown, dict(self.counts))

    def _judge(self, trial: int, condition: str, cut: NDArray[np.float32]) -> Verdict:
        data = np.nan_to_num(cut - cut[:, :1], posinf=0, neginf=0).astype(float)
        eeg = data[: len(self._names)]
        slow = self._slow(data)
        in_band = self._in_band(eeg)
        if not (problem := self._problem(slow[: len(eeg)], in_band)):
            measured = {view: self._measured(view, eeg, in_band) for view in self._views.shown}
            self._waiting[trial] = self._views.groups.get(condition, condition), measured
        return Verdict(trial, problem, self._has_blink(slow))

    def _add(self, group: str, measured: dict[View, Floats], trials: int) -> None:
        sums = self._sums.get(group, {})
        self._sums[group] = {view: sums.get(view, 0) + each for view, each in measured.items()}
        self.counts[group] += trials

    def _own_row(self, view: View) -> int:
        """Band power is too noisy to choose by, so it keeps one channel while that is good."""
        kept = self._kept_rows.get(view)
        if kept is not None and self.is_good[kept]:
            return kept
        if view == "Band power" and self.is_good.any():
            good = [
                name for name, is_good in zip(self._names, self.is_good, strict=True) if is_good
            ]
            over_the_hand = nearest(good, "C3", 1) or good
            self._kept_rows[view] = self._names.index(over_the_hand[0])
            return self._kept_rows[view]
        pooled = sum(sums[view] for sums in self._sums.values()) / self.counts.total()
        sizes = self._response_sizes(view, np.asarray(pooled))
        return int(np.argmax(np.where(self.is_good & ~self._forehead, sizes, -np.inf)))

    def _within(self, start_s: float, stop_s: float) -> NDArray[np.bool_]:
        return (self._times_s >= start_s) & (self._times_s <= stop_s)

    def _problem(self, slow: Floats, in_band: Floats) -> str:
        if not self.is_good.any():
            return "no good electrode"
        during = self._within(0, self._views.length_s)
        size_uv = float(np.median(np.ptp(slow[self.is_good][:, during], axis=1)))
        usual_uv = float(np.median(self._sizes_uv)) if self._sizes_uv else np.inf
        self._sizes_uv.append(size_uv)
        if size_uv > max(_MOVEMENT_TIMES_USUAL * usual_uv, _MOVEMENT_UV):
            return "a movement"
        averaged = in_band[self.is_good][:, self._within(*self._views.average_s)]
        limit_uv = self._views.reject_uv or np.inf
        is_over = np.ptp(averaged, axis=1).max() > limit_uv
        return f"a swing of over {limit_uv:g} µV" if is_over else ""

    def _has_blink(self, slow: Floats) -> bool | None:
        eeg, eog = np.split(slow, [len(self._names)])
        front, behind = (self.is_good & each for each in (self._forehead, ~self._forehead))
        traces = [*eog, *-eog]
        if front.any():
            common = np.median(eeg[behind], axis=0) if behind.any() else 0
            traces = [eeg[front].mean(axis=0) - common]
        if not traces:
            return None
        self._unrest_uv.append(float(np.median(np.abs(traces - np.median(traces)))))
        least_uv = max(_BLINK_UV, _BLINK_TIMES_USUAL * float(np.median(self._unrest_uv)))
        width = tuple(self._rate_hz * each for each in _BLINK_WIDTH_S)
        found = (
            signal.find_peaks(each, height=least_uv / 2, prominence=least_uv, width=width)[0]
            for each in traces
        )
        return any(self._within(*_BLINK_WINDOW_S)[peaks].any() for peaks in found)

    def _measured(self, view: View, eeg: Floats, in_band: Floats) -> Floats:
        """One trial, by channels, as it is summed."""
        views = self._views
        if view == "Averages":
            self._across[view] = self._times_s[shown := self._within(*views.average_s)]
            baseline = in_band[:, self._within(views.average_s[0], 0)]
            return in_band[:, shown] - baseline.mean(axis=1, keepdims=True)
        if view == "Steady state":
            hz, density = spectra(eeg[:, self._within(0, views.length_s)], self._rate_hz)
            edges_hz = [*_SPECTRUM_HZ, *(k * each for each in views.driven_hz for k in (0.7, 1.3))]
            self._across[view] = hz[shown := (hz >= min(edges_hz)) & (hz <= max(edges_hz))]
            return density[:, shown]
        starts_s = np.arange(-_BEFORE_S + _POWER_BIN_S, views.length_s - 0.01, _POWER_BIN_S)
        self._across[view] = starts_s + _POWER_BIN_S / 2
        bins = (in_band[:, self._within(at_s, at_s + _POWER_BIN_S)] for at_s in starts_s)
        return np.column_stack([np.square(each).mean(axis=1) for each in bins])

    def _response_sizes(self, view: View, pooled: Floats) -> Floats:
        across = self._across[view]
        shown = _as_shown(view, pooled, across)
        if view != "Steady state":
            return np.square(shown[:, across > 0]).mean(axis=1)
        at = [int(np.abs(across - each).argmin()) for each in self._views.driven_hz]
        return shown[:, at or slice(None)].max(axis=1) - np.median(shown, axis=1)


def _as_shown(view: View, mean: Floats, across: Floats) -> Floats:
    if view == "Steady state":
        return 10 * np.log10(mean + 1e-12)
    if view == "Band power":
        return 100 * (mean / (mean[..., across < 0].mean(axis=-1, keepdims=True) + 1e-12) - 1)
    return mean
