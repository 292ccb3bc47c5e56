"""A session's folder: making it, locking it, and finding it again."""

import json
import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from importlib.metadata import version
from itertools import count
from pathlib import Path
from platform import platform, python_version
from typing import Any
from unicodedata import normalize

from filelock import FileLock, Timeout

from analysis.registry import baseline_of
from app.session.home import as_file_name
from hardware import platforms
from protocols.errors import InputError
from protocols.formats.corrections import (
    CORRECTIONS,
    read_all_corrections,
    read_corrected_info,
    read_corrections,
)
from protocols.formats.events import HEADER, read_events
from protocols.formats.saving import make_folder, write_atomically
from protocols.formats.session_info import SessionInfo, read_session_info, write_session_info
from protocols.formats.tsv import MISSING
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol
from protocols.procedures.compiling import plan_of
from protocols.reading.loading import PROTOCOL_BACKUP, load_as_run, save_protocol
from protocols.trial_table.table import session_table
from protocols.trial_table.verdict import Verdicts
from protocols.trial_table.writing import TRIALS, files_of, has_own_table

LOG = "log.txt"
FEEDBACK_MODEL = "feedback-model"
LAST_NOTE = "A note was being typed when the session ended: "
_LONGEST_ID = 100
# Of the paths within a session, the longest is a table that a cohort is writing aside.
_LONGEST_WITHIN = 100
_AT_A_GLANCE = ("complete", "headline", "usable_trials", "bad_channels", "controls")
_PACKAGES = ("tactilab", "psychopy-lib", "pylsl", "numpy", "scipy", "scikit-learn", "mne")


@dataclass(frozen=True)
class PastSession:
    """`problem` is set, and `info` is None, if the folder cannot be read.

    `info` has the participant and the visit as corrected. `results` are its report's, if any.
    """

    folder: Path
    info: SessionInfo | None
    status: str
    results: Mapping[str, Any] = field(default_factory=dict)
    problem: str = ""
    has_trials_to_redo: bool = False
    why_excluded: str = ""

    @property
    def accuracy(self) -> float | None:
        headline = self.results.get("headline")
        return headline["accuracy"] if headline else None

    @property
    def started(self) -> str:
        return f"{self.info.started_at:%Y-%m-%d %H:%M}" if self.info else ""

    @property
    def can_resume(self) -> bool:
        return self.status in ("interrupted", "stopped") or self.has_trials_to_redo


def check_participant(participant: str) -> str:
    participant = normalize("NFC", participant).strip()
    if not participant or len(participant) > _LONGEST_ID:
        raise InputError(f"Give a participant ID of 1 to {_LONGEST_ID} characters, such as P01.")
    return participant


def check_visit(visit: str) -> str:
    visit = " ".join(visit.split())
    if not any(map(str.isalnum, visit)) or len(visit) > _LONGEST_ID or visit == MISSING:
        raise InputError(f"Give a visit of up to {_LONGEST_ID} characters, such as 2 or post.")
    return visit


def software_versions() -> dict[str, str]:
    return {"python": python_version(), "system": platform()} | {n: version(n) for n in _PACKAGES}


def require_short_enough(root: Path, info: SessionInfo) -> None:
    """Otherwise the hour would be recorded, and its report could then not be saved."""
    longest = platforms.current.longest_path()
    if (excess := len(str(root.absolute() / _folder_name(info))) + _LONGEST_WITHIN - longest) > 0:
        raise InputError(
            f"The path {root.absolute()} is {excess} characters too long for this session's files, "
            f"since this computer takes {longest} at most. Save the sessions nearer to the top of "
            "the drive."
        )


def _folder_name(info: SessionInfo) -> str:
    started = datetime.fromisoformat(info.started)
    return f"{as_file_name(info.participant)}_{as_file_name(info.protocol)}_{started:%Y%m%d-%H%M%S}"


def create_folder(root: Path, protocol: Protocol, info: SessionInfo) -> tuple[Path, FileLock]:
    """A new folder, locked. The name is only a label: the true ID is in `session.json`."""
    stem = _folder_name(info)
    try:
        make_folder(root)
        for attempt in count(1):
            folder = root.absolute() / (stem if attempt == 1 else f"{stem}-{attempt}")
            try:
                make_folder(folder, may_exist=False)
                break
            except FileExistsError:
                continue
    except OSError as error:
        raise InputError(
            f"No session folder can be made in {root} ({error.strerror}). Choose another place."
        ) from error
    held = lock(folder, "session")
    save_protocol(protocol, plan_of(protocol, info), folder / "protocol.yaml")
    write_atomically(folder / PROTOCOL_BACKUP, protocol.text)
    write_atomically(folder / "events.tsv", HEADER)
    write_session_info(folder, info)
    return folder, held


def lock(folder: Path, name: str, wait_s: float = 0) -> FileLock:
    """The operating system releases it when the process dies, so none is ever stale."""
    held = FileLock(folder / f".{name}.lock", thread_local=False)
    try:
        held.acquire(timeout=wait_s)
    except Timeout:
        raise InputError(
            f"Another copy of Tactilab is using {folder}. Stop that session, or wait for it to end."
        ) from None
    return held


def is_in_use(folder: Path) -> bool:
    """Only a session that says it is running is locked, so a read-only archive needs no lock."""
    if read_session_info(folder).status != "running":
        return False
    try:
        lock(folder, "session").release()
    except InputError:
        return True
    return False


def add_last_note(folder: Path, text: str) -> None:
    """For a note that was still being typed when the session ended, and so has no time."""
    info = read_session_info(folder)
    warnings = (*info.warnings, f"{LAST_NOTE}{text}")
    write_session_info(folder, info.model_copy(update={"warnings": warnings}))


def verdicts_of(folder: Path) -> tuple[Plan, Verdicts]:
    """From the record alone. The analysis also measures any touch that the session did not."""
    info, protocol = read_session_info(folder), load_as_run(folder)
    plan, rows = plan_of(protocol, info), read_events(folder / "events.tsv")
    baseline = baseline_of(protocol.outline.analysis)
    return plan, Verdicts(plan, rows, read_corrections(folder), baseline)


def has_trials_to_redo(folder: Path) -> bool:
    return (folder / CORRECTIONS).exists() and any(verdicts_of(folder)[1].to_redo())


def write_trial_table(folder: Path) -> None:
    """After a sitting or a correction. The analysis writes it again, with what it rules out."""
    info, protocol = read_corrected_info(folder), load_as_run(folder)
    plan, verdicts = verdicts_of(folder)
    table = session_table(protocol, plan, info, verdicts.rows, verdicts.all())
    try:
        for name, content in () if has_own_table(folder) else files_of(table).items():
            write_atomically(folder / name, content)
    except OSError as error:
        # It may be open in a spreadsheet, and it can always be made again.
        logging.getLogger(__name__).warning("%s was not written: %s", TRIALS, error)


def past_sessions(root: Path) -> list[PastSession]:
    """Newest first."""
    found = [past_session(path.parent) for path in root.glob("*/session.json")]
    return sorted(
        found, key=lambda past: past.info.started_at.timestamp() if past.info else 0, reverse=True
    )


def past_session(folder: Path) -> PastSession:
    try:
        corrections = read_all_corrections(folder)
        info = corrections.applied_to(read_session_info(folder))
        path = folder / "results.json"
        stored = json.loads(path.read_bytes()) if path.exists() else {}
        was_cut_off = info.status == "running" and not is_in_use(folder)
        to_redo = info.status == "complete" and has_trials_to_redo(folder)
    except (ValueError, OSError) as error:
        return PastSession(folder, None, "unreadable", problem=str(error))
    status = "interrupted" if was_cut_off else info.status
    results = {key: stored[key] for key in _AT_A_GLANCE if key in stored}
    return PastSession(folder, info, status, results, "", to_redo, corrections.why_excluded)
