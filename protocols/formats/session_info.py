"""The format of `session.json`, which the session writes and the analysis reads."""

import json
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationError, field_validator

from protocols.errors import InputError
from protocols.formats.channels import Channel, counter_among
from protocols.formats.events import ARMED, EventRow
from protocols.formats.format_1 import translate_session
from protocols.formats.saving import write_atomically
from protocols.model.levels import Level, Unit
from protocols.strict import Strict

SESSION_FORMAT = 4
MARKER_STREAM = "Tactilab-Markers"
SIMULATED_STREAM = "Tactilab-Simulated"
PREDICTION_STREAM = "Tactilab-Predictions"
# In a session's warning, it stands between a check's name and what the check found.
WENT_AHEAD = " warned, and the session went ahead: "

SessionStatus = Literal["running", "complete", "stopped", "interrupted"]


class EegSource(Strict):
    """The amplifier's stream, with one entry in `channels` per column."""

    name: str
    uid: str = ""
    rate_hz: float
    channels: tuple[Channel, ...]
    trigger_stream: str | None = None
    trigger_mask: int = 255

    @property
    def eeg_names(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels if channel.kind == "eeg")

    @property
    def counter_column(self) -> int | None:
        return counter_among([channel.name for channel in self.channels])


def rate_of(eeg: EegSource | None) -> float:
    """What a trigger code must be long enough for, also where it goes to an unknown amplifier."""
    return eeg.rate_hz if eeg else 250.0


class ForceSource(Strict):
    """The force stream. Loads (N, N mm) along `axes` are `matrix @ (sample[columns] - zero)`."""

    name: str
    uid: str = ""
    rate_hz: float
    columns: tuple[int, ...]
    axes: tuple[str, ...]
    matrix: tuple[tuple[float, ...], ...]
    saturation_v: float | None = None


class OtherSource(Strict):
    """A stream that the rig has under `also_record`."""

    name: str
    uid: str = ""
    is_markers: bool = False


class RecordingFile(Strict):
    """One XDF file of a session, the rig that it was recorded on, and who ran it.

    Each has a clock of its own, since a reboot restarts LSL's.
    """

    number: int
    eeg: EegSource | None = None
    force: ForceSource | None = None
    others: tuple[OtherSource, ...] = ()
    rig: dict[str, Any] = Field(default_factory=dict)
    operator: str = ""

    @property
    def file(self) -> str:
        return f"recording-{self.number:02d}.xdf"


class Feedback(Strict):
    """The model that a feedback session ran with. A copy of it is in `feedback-model/`.

    `doubts` say why it may not fit this session. `calibration_folder` is the way from this session
    to that one. With `bar`, the participant saw the evidence grow during each stimulus.
    """

    calibration_session: str
    calibration_seed: int | None = None
    classes: tuple[str, ...]
    doubts: tuple[str, ...] = ()
    calibration_folder: str = ""
    bar: bool = False


class Cell(Strict):
    """The participant's combination of what is counterbalanced: the `number`th of `count`."""

    number: int
    count: int
    description: str

    def __str__(self) -> str:
        return f"cell {self.number} of {self.count} ({self.description})"


class SessionInfo(Strict):
    """Everything about a session but its signals and events. `rig` is the one it began on.

    `true_thresholds` and `true_bias` are the virtual participant's, by condition. `kept` has the
    protocol's kept values as the session began, and `kept_from` the session that left them so.
    Sessions before format 4 have no `visit`. `learn_from` is the way from this session to the
    earlier participants. `accuracy_seen_after` counts the trials of the last interim accuracy that
    the experimenter was shown.
    """

    format: int = SESSION_FORMAT
    status: SessionStatus = "running"
    participant: str
    visit: str = ""
    about_participant: dict[str, str] = Field(default_factory=dict)
    protocol: str
    seed: int
    participant_number: int = 1
    cell: Cell | None = None
    kept: dict[str, float] = Field(default_factory=dict)
    kept_from: str = ""
    started: str
    planned_trials: int
    simulated: bool
    real_time: bool = True
    simulated_devices: tuple[str, ...] = ()
    effect: float | None = None
    true_thresholds: dict[str, float] = Field(default_factory=dict)
    true_bias: dict[str, float] = Field(default_factory=dict)
    rig: dict[str, Any] = Field(default_factory=dict)
    line_frequency_hz: float = 50
    reference: str | None = None
    calibration: dict[str, Any] = Field(default_factory=dict)
    software: dict[str, str] = Field(default_factory=dict)
    parts: tuple[RecordingFile, ...] = ()
    bad_channels: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    dropped_frames: int = 0
    feedback: Feedback | None = None
    learn_from: str = ""
    accuracy_seen_after: int = 0

    @field_validator("started")
    @classmethod
    def _is_a_time(cls, text: str) -> str:
        datetime.fromisoformat(text)
        return text

    @property
    def started_at(self) -> datetime:
        """Compare these, and never the text, which is in the time zone that it was recorded in."""
        return datetime.fromisoformat(self.started).astimezone()

    @property
    def levels(self) -> dict[str, float]:
        """As they were set with the participant."""
        return self.calibration.get("levels", {})

    def level_of(self, name: str, rows: Iterable[EventRow]) -> Level:
        """With its unit. Where none was stored, a current is known by its kind or its arming."""
        if stored := self.calibration.get("level_units", {}).get(name):
            return Level(self.levels[name], Unit[stored.upper()])
        entry = self.rig.get("stimulators", {}).get(name)
        kind = (entry.get("kind") if isinstance(entry, dict) else "") or name
        was_armed = any(row.event == ARMED and row.note == name for row in rows)
        is_current = was_armed or (entry is not None and kind in ("electrical", "electrical-ttl"))
        return Level(self.levels[name], Unit.MILLIAMPERE if is_current else Unit.OF_CAP)

    @property
    def impedances_kohm(self) -> dict[str, float | None]:
        """As the last check measured them. None is for an electrode that gave no reading."""
        return self.calibration.get("impedances_kohm", {})

    @property
    def latest_rig(self) -> dict[str, Any]:
        return self.parts[-1].rig if self.parts else self.rig


def read_session_info(folder: Path) -> SessionInfo:
    path = folder / "session.json"
    if not path.is_file():
        raise InputError(f"{folder} is not a session folder: choose one that holds session.json.")
    try:
        fields = json.loads(path.read_bytes())
        version = fields.get("format") if isinstance(fields, dict) else None
        if isinstance(version, int) and version > SESSION_FORMAT:
            raise InputError(f"{path} has format {version}. Update Tactilab to open it.")
        is_format_1 = isinstance(fields, dict) and version in (1, None)
        info = SessionInfo.model_validate(translate_session(fields) if is_format_1 else fields)
        # Formats 3 and 4 only added to format 2.
        return info.model_copy(update={"format": SESSION_FORMAT})
    except (json.JSONDecodeError, UnicodeDecodeError, ValidationError) as error:
        cause = " ".join(str(error).splitlines()[:3])
        raise InputError(
            f"{path} is damaged ({cause}). Restore it from a copy; the recording-NN.xdf files "
            "beside it can still be analysed on their own."
        ) from error


def write_session_info(folder: Path, info: SessionInfo) -> None:
    write_atomically(folder / "session.json", info.model_dump_json(indent=2) + "\n")
