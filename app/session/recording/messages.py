"""What the recorder is told, and what it reports."""

from app.session.ipc.messages import Message, Setup
from hardware.rig import Rig
from protocols.formats.session_info import EegSource, ForceSource, OtherSource, RecordingFile


class RecorderSetup(Setup):
    """The sensors must match those of `like`. If it `is_rejoining`, it waits until they do."""

    role = "recorder"
    process = "app.session.recording.process"
    folder: str
    rig: Rig
    own_sources: tuple[str, ...]
    like: RecordingFile | None
    is_rejoining: bool


class Connected(Message):
    eeg: EegSource | None = None
    force: ForceSource | None = None
    others: tuple[OtherSource, ...] = ()
    warnings: tuple[str, ...] = ()


class Record(Message):
    part: RecordingFile


class Saved(Message):
    """Every sensor's samples up to `until_s` are on the disk, but for the latest `gaps_s`."""

    part: int
    until_s: float
    size_bytes: int = 0
    gaps_s: tuple[tuple[float, float], ...] = ()
