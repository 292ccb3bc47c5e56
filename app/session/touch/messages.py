"""What the process that reads the force sensor is told, and what it reports."""

from app.session.ipc.messages import Message, Setup
from hardware.rig import Rig
from protocols.model.steps import Touch
from protocols.trial_table.touch import MeasuredTouch


class TouchSetup(Setup):
    role = "touch"
    process = "app.session.touch.process"
    rig: Rig


class Zeroed(Message):
    time_s: float


class ExpectTouch(Message):
    """Without a `touch`, the last one has ended at `from_s`, which may be before its time."""

    touch: Touch | None
    from_s: float
    until_s: float = 0


class Touching(Message):
    """How the last seconds of a touch look. `problem` is empty while it is as asked for."""

    problem: str = ""
    rate_hz: float | None = None
    force_n: float | None = None
    asked_hz: float = 0


class TouchEnded(Message):
    """Of the whole touch that began at `from_s`. It has no `touch` if it was not all seen."""

    from_s: float
    touch: MeasuredTouch | None
