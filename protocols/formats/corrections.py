"""The format of `corrections.json`: what people have said of a session afterwards.

Entries are only ever added, and the recording and `events.tsv` are never changed by one.
"""

import json
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from protocols.errors import InputError
from protocols.formats.events import EventRow
from protocols.formats.saving import write_atomically
from protocols.formats.session_info import SessionInfo, read_session_info
from protocols.reading.text import read_text
from protocols.strict import Strict

CORRECTIONS = "corrections.json"
CORRECTIONS_FORMAT = 1
_MOST_BYTES = 10_000_000
# A spreadsheet keeps fewer of an onset's decimals.
_ROUNDING_S = 0.01

Action = Literal["exclude", "include", "condition", "redo", "note"]
SessionAction = Literal["participant", "visit", "exclude", "include", "note"]


class Correction(Strict):
    """It is about one attempt at a trial: that whose stimulus began at `onset` in `recording`.

    So it says nothing of a later attempt. `text` is the reason, the condition or the note.
    `after_rows` is how many rows `events.tsv` had by then, which places it among the flags there.
    """

    date: str
    by: str = ""
    trial: int
    recording: int
    onset: float
    after_rows: int
    action: Action
    text: str = ""

    def is_about(self, stimulus: EventRow) -> bool:
        is_near = abs(stimulus.onset - self.onset) < _ROUNDING_S
        return is_near and (stimulus.trial, stimulus.recording) == (self.trial, self.recording)

    def __str__(self) -> str:
        sentences: dict[Action, str] = {
            "exclude": f"Trial {self.trial} is left out: {self.text}",
            "include": f"Trial {self.trial} is taken back in",
            "condition": f"Trial {self.trial} was really {self.text}",
            "redo": f"Trial {self.trial} is to be run again",
            "note": f"Trial {self.trial} has a note: {self.text}",
        }
        return sentences[self.action]


class SessionCorrection(Strict):
    """It is about the whole session. `text` is the ID, the visit, the reason or the note."""

    date: str
    by: str = ""
    action: SessionAction
    text: str = ""

    def __str__(self) -> str:
        sentences: dict[SessionAction, str] = {
            "participant": f"The participant was really {self.text}",
            "visit": f"The session was visit {self.text}",
            "exclude": f"The session is left out of its study: {self.text}",
            "include": "The session is taken back into its study",
            "note": f"The session has a note: {self.text}",
        }
        return sentences[self.action]


class Corrections(Strict):
    """The whole file. `entries` are about trials."""

    format: int = CORRECTIONS_FORMAT
    entries: tuple[Correction, ...] = ()
    of_the_session: tuple[SessionCorrection, ...] = ()

    @property
    def why_excluded(self) -> str:
        """Empty if the session counts."""
        said = [each for each in self.of_the_session if each.action in ("exclude", "include")]
        return said[-1].text if said else ""

    def applied_to(self, info: SessionInfo) -> SessionInfo:
        """With the participant and the visit as they really were."""
        latest = {each.action: each.text for each in self.of_the_session}
        return info.model_copy(
            update={k: latest[k] for k in ("participant", "visit") if k in latest}
        )


def read_corrected_info(folder: Path) -> SessionInfo:
    """For whatever asks who a session is of. It is never written back to `session.json`."""
    return read_all_corrections(folder).applied_to(read_session_info(folder))


def read_corrections(folder: Path) -> tuple[Correction, ...]:
    """Those of trials, in the order that they were made."""
    return read_all_corrections(folder).entries


def read_all_corrections(folder: Path) -> Corrections:
    if not (path := folder / CORRECTIONS).exists():
        return Corrections()
    try:
        fields = json.loads(read_text(path, _MOST_BYTES))
        version = fields.get("format") if isinstance(fields, dict) else None
        if isinstance(version, int) and version > CORRECTIONS_FORMAT:
            raise InputError(f"{path} has format {version}. Update Tactilab to open it.")
        return Corrections.model_validate(fields)
    except (json.JSONDecodeError, ValidationError, RecursionError) as error:
        cause = " ".join(str(error).splitlines()[:3])
        raise InputError(
            f"{path} is damaged ({cause}). Restore it from a copy, or rename it and make the "
            "corrections again."
        ) from error


def write_corrections(folder: Path, corrections: Corrections) -> None:
    content = corrections.model_dump_json(indent=1)
    write_atomically(folder / CORRECTIONS, content + "\n")
