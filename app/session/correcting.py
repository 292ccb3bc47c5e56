"""Correcting what a session's record says of it or of a trial, during the session or after it."""

import getpass
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path

from app.session.folder import (
    check_participant,
    check_visit,
    is_in_use,
    lock,
    verdicts_of,
    write_trial_table,
)
from protocols.errors import InputError, suggest
from protocols.formats.corrections import (
    CORRECTIONS,
    Action,
    Correction,
    SessionAction,
    SessionCorrection,
    read_all_corrections,
    read_corrections,
    write_corrections,
)
from protocols.formats.session_info import read_session_info
from protocols.model.plan import Plan
from protocols.trial_table.verdict import Verdict

_LOOK_EVERY_S = 0.2
_RESULTS = "results.json"
_LONGEST_TEXT = 2000


def login_name() -> str:
    """Who is taken to be at the computer, unless they say."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        # A container may run under a number that has no name.
        return ""


def correct(folder: Path, trial: int, said: dict[Action, str], by: str = "") -> list[Correction]:
    """Add an entry for each action, with its text. If one cannot be made, none is."""
    with _correcting(folder):
        plan, verdicts = verdicts_of(folder)
        if trial not in plan.trials:
            raise InputError(f"There is no trial {trial}. Give 1 to {plan.trial_count}.")
        if (verdict := verdicts.of(trial)) is None:
            raise InputError(
                f"Trial {trial} has not been finished, so there is nothing to correct. "
                "trials.tsv lists the trials with their numbers."
            )
        entries = [
            Correction(
                date=_now(),
                by=by or login_name(),
                trial=trial,
                recording=verdict.stimulus.recording,
                onset=verdict.stimulus.onset,
                after_rows=len(verdicts.rows),
                action=action,
                text=_checked_text(action, text.strip(), plan, verdict),
            )
            for action, text in said.items()
        ]
        known = read_all_corrections(folder)
        write_corrections(folder, known.model_copy(update={"entries": (*known.entries, *entries)}))
    return entries


def correct_session(
    folder: Path, said: dict[SessionAction, str], by: str = ""
) -> list[SessionCorrection]:
    """As `correct`, for the session as a whole."""
    checks: dict[SessionAction, Callable[[str], str]] = {
        "participant": check_participant,
        "visit": check_visit,
        "exclude": partial(_free_text, "reason"),
        "include": lambda _: "",
        "note": partial(_free_text, "note"),
    }
    entries = [
        SessionCorrection(
            date=_now(), by=by or login_name(), action=action, text=checks[action](text)
        )
        for action, text in said.items()
    ]
    with _correcting(folder):
        known = read_all_corrections(folder)
        every = (*known.of_the_session, *entries)
        write_corrections(folder, known.model_copy(update={"of_the_session": every}))
    return entries


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def _free_text(what: str, text: str) -> str:
    if not 0 < len(text.strip()) <= _LONGEST_TEXT:
        raise InputError(f"Give a {what} of 1 to {_LONGEST_TEXT} characters.")
    return text.strip()


@contextmanager
def _correcting(folder: Path) -> Iterator[None]:
    read_session_info(folder)
    try:
        with lock(folder, "corrections", wait_s=10):
            yield
    except OSError as error:
        raise InputError(
            f"The correction cannot be saved in {folder} ({error.strerror}). Copy the session to a "
            "folder of your own, and correct it there."
        ) from error
    # A report's table also has what its analysis left out, and is replaced with that report.
    if not is_in_use(folder) and not (folder / _RESULTS).exists():
        write_trial_table(folder)


def is_newer_than_the_report(folder: Path) -> bool:
    """Whether the last correction is one that the folder's report knows nothing of."""
    corrections, results = folder / CORRECTIONS, folder / _RESULTS
    both_exist = corrections.exists() and results.exists()
    return both_exist and corrections.stat().st_mtime_ns > results.stat().st_mtime_ns


def _checked_text(action: Action, text: str, plan: Plan, verdict: Verdict) -> str:
    if action in ("exclude", "note"):
        return _free_text("reason" if action == "exclude" else "note", text)
    if action != "condition":
        return text
    names = list(dict.fromkeys(trial.condition for trial in plan.trials.values()))
    meant = [name for name in names if name.casefold() == text.casefold()]
    meant = meant or [name for name in names if _differs_by(name, verdict.condition, text)]
    if len(meant) > 1:
        raise InputError(f"'{text}' could mean {' or '.join(meant)}. Give the whole name.")
    if not meant:
        raise InputError(f"No trial has the condition '{text}'. {suggest(text, names)}")
    return meant[0]


def _differs_by(name: str, given: str, level: str) -> bool:
    """Whether one crossed factor alone is another, as rough/tap/fast is of medium/tap/fast."""
    ours, theirs = name.split("/"), given.split("/")
    if len(ours) != len(theirs):
        return False
    others = [new for new, old in zip(ours, theirs, strict=True) if new != old]
    return [new.casefold() for new in others] == [level.casefold()]


class CorrectionsWatch:
    """It is asked often, and looks at the file seldom."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._looked_s = 0.0
        self._stamp: tuple[int, int] | None = None

    def if_changed(self) -> tuple[Correction, ...] | None:
        if time.monotonic() < self._looked_s + _LOOK_EVERY_S:
            return None
        self._looked_s = time.monotonic()
        try:
            status = (self._folder / CORRECTIONS).stat()
            stamp = status.st_mtime_ns, status.st_size
        except FileNotFoundError:
            stamp = None
        if stamp == self._stamp:
            return None
        self._stamp = stamp
        return read_corrections(self._folder)
