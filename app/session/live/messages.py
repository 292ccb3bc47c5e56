"""What the monitor and the live decoder are told, and what they report."""

import base64
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.live.views import Views
from analysis.options import View
from app.session.ipc.messages import Message, Setup
from hardware.rig import Rig
from protocols.strict import Strict


class Numbers(Strict):
    """An array, packed."""

    shape: tuple[int, ...]
    packed: str

    @classmethod
    def of(cls, values: ArrayLike) -> Self:
        array = np.asarray(values, dtype="<f4")
        return cls(shape=array.shape, packed=base64.b64encode(array.tobytes()).decode())

    def array(self) -> NDArray[np.float32]:
        return np.frombuffer(base64.b64decode(self.packed), "<f4").reshape(self.shape)


class Resumed(Strict):
    """A session's `folder`, whose parts up to `last_part` were recorded before this one."""

    folder: str
    last_part: int


class MonitorSetup(Setup):
    role = "monitor"
    process = "app.session.live.monitor"
    rig: Rig
    views: Views | None = None
    resumed: Resumed | None = None


class Stimulated(Message):
    trial: int
    condition: str
    onset_s: float


class TrialFinished(Message):
    trial: int


class ChooseChannels(Message):
    """The one that the running results are to be of, if any, and those marked bad."""

    shown: str
    bad: tuple[str, ...]


class EegSeen(Message):
    """`problem` is what looks wrong in a trial's EEG. `has_blink` is None if none could show."""

    trial: int
    problem: str
    has_blink: bool | None


class RunningCurves(Message):
    """`curves` has a row for each of `counts`, which are the trials by group."""

    view: View
    channel: str
    across: Numbers
    curves: Numbers
    counts: dict[str, int]


class SetFilters(Message):
    band_hz: tuple[float, float] | None
    notch: bool


class ZeroForce(Message):
    pass


class Layout(Message):
    names: tuple[str, ...]
    places: dict[str, tuple[float, float]]
    rate_hz: float


class Traces(Message):
    """Lowest and highest values in consecutive columns of the sweep: 2 by columns by channels."""

    first_column: int
    eeg: Numbers


class ForceTrace(Message):
    fz: Numbers
    length_s: float
    rate_hz: float | None
    is_saturated: bool
    is_moving: bool


class Quality(Message):
    """Per EEG channel: its state, and its spectrum in dB."""

    states: tuple[str, ...]
    frequencies_hz: Numbers
    spectra_db: Numbers


class DecoderSetup(Setup):
    role = "decoder"
    process = "app.session.live.decoder"
    model: str
    rig: Rig
    marker_source: str
    prediction_source: str
    has_bar: bool = False


class Evidence(Message):
    """The probability of a stimulus's true class, from the EEG so far."""

    onset_s: float
    probability: float


class Prediction(Message):
    """`label` is None for no decision, and `reason` then says why."""

    onset_s: float
    truth: str
    label: str | None
    probability: float | None = None
    reason: str = ""
