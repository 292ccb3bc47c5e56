"""What a reader finds in a file, before anything is decided about it; and the user's choices."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from analysis.io.sample_times import SampleTimes
from analysis.recording import Signal
from protocols.errors import InputError
from protocols.formats.channels import ChannelOverrides, DeclaredChannel

MOST_CHANNELS = 2048
FASTEST_HZ = 100_000
MOST_EVENTS = 200_000
MOST_VALUES = 2_000_000_000


class Marker(NamedTuple):
    onset_s: float
    duration_s: float
    name: str


@dataclass
class EventSource:
    """Annotations, a marker stream, a trigger line, a column or a table.

    A spare one is used only if it is chosen, or has a class that no other has.
    """

    name: str
    marks: list[Marker]
    is_trigger_line: bool = False
    is_spare: bool = False


@dataclass
class Line:
    """Trigger codes as a sampled signal, apart from the EEG's own channels."""

    name: str
    values: NDArray[Any]
    times_s: NDArray[Any]


@dataclass
class Contents:
    """`values` is samples by columns, in the units that `declared` gives. `notes` are guesses."""

    path: Path
    values: NDArray[Any]
    declared: Sequence[DeclaredChannel]
    rate_hz: float
    times: SampleTimes
    sources: list[EventSource] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    force: Signal | None = None
    is_simulated: bool = False


@dataclass(frozen=True)
class Choices:
    """What the user says of a recording. `classes` are the events that are wanted, if known."""

    stream: str | None = None
    channels: ChannelOverrides = field(default_factory=ChannelOverrides)
    markers: str | None = None
    trigger_mask: int | None = None
    classes: Sequence[str] = ()


def require_within_limits(
    path: Path, channels: int = 0, rate_hz: float = 1, samples: int = 0, events: int = 0
) -> None:
    for count, most, what in (
        (channels, MOST_CHANNELS, "channels"),
        (rate_hz, FASTEST_HZ, "samples a second"),
        (channels * samples, MOST_VALUES, "values"),
        (events, MOST_EVENTS, "events"),
    ):
        if count > most:
            raise InputError(
                f"{path} has more than the limit of {most:,} {what}. Check that it is an EEG "
                "recording, and export a part of it."
            )
    if not rate_hz > 0:
        raise InputError(f"{path} has no usable sampling rate. Export it again.")
