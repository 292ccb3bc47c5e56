"""Who is in a folder of earlier participants, and who of them may teach the present one."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from analysis.io.contents import Choices
from analysis.recording import Dataset
from analysis.registry import METHODS, info_of
from protocols.errors import InputError
from protocols.formats.session_info import SessionInfo
from protocols.model.analysis_spec import AnalysisSpec
from protocols.study import visits
from protocols.study.ids import bare, look_alike, natural, person_in

PRESENT = "it is of the present participant"
_TEXT_ENDINGS = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class LearnFrom:
    """The `folder` to learn from, and the present participant: their `session`, or their `files`.

    It `is_planned` if the session named it before it began. Only sessions that are no later then
    count, so that its result stays the same as the study grows.
    """

    folder: Path
    session: SessionInfo | None = None
    files: Sequence[Path] = ()
    choices: Choices = field(default_factory=Choices)
    is_planned: bool = False


@dataclass(frozen=True)
class Source:
    """A session's folder, or one person's recordings. `person` is the same for all their visits.

    One that is left out has a reason. It `is_unfit` if it is unreadable, or of another study.
    """

    person: str
    name: str
    paths: tuple[Path, ...]
    is_session: bool
    why_left_out: str = ""
    is_unfit: bool = False


def asked_by_session(
    folder: Path, dataset: Dataset, given: str | Path | None = None
) -> LearnFrom | None:
    """A folder that is `given` takes the place of the one that the session named beforehand."""
    info = dataset.session
    assert info
    if given is not None:
        require_a_learner(dataset.spec)
        return LearnFrom(Path(given), info)
    if not info.learn_from or not info_of(dataset.spec.name).learns_from_others:
        return None
    return LearnFrom((folder / info.learn_from).resolve(), info, is_planned=True)


def require_a_learner(spec: AnalysisSpec) -> None:
    if not info_of(spec.name).learns_from_others:
        *others, last = (name for name in METHODS if info_of(name).learns_from_others)
        raise InputError(
            f"The analysis '{spec.name}' cannot learn from earlier participants. Leave "
            f"--learn-from out, or use {', '.join(others)} or {last}."
        )


def find_sources(asked: LearnFrom) -> list[Source]:
    """The sessions anywhere in the folder, or if there are none, a person for each folder in it."""
    if not asked.folder.is_dir():
        raise InputError(f"{asked.folder} is no folder to learn from. Check the path.")
    sessions, problems = visits.find_sessions([asked.folder])
    if sessions or problems:
        unreadable = [Source("", "A session", (), True, problem, True) for problem in problems]
        return [*_of_sessions(sessions, asked), *unreadable]
    folders = sorted(asked.folder.iterdir(), key=lambda path: natural(path.name))
    people = [
        Source(folder.name, folder.name, files, False, _why_not_another(folder.name, files, asked))
        for folder in folders
        if folder.is_dir() and (files := _recordings_in(folder))
    ]
    if not people:
        raise InputError(
            f"{asked.folder} has nobody to learn from. Give a study's folder of sessions, or a "
            "folder that has a folder of recordings for each person."
        )
    return people


def refuse_if_all_are_unfit(sources: Sequence[Source], folder: Path) -> None:
    """A lab may keep several studies in one folder, so one that fits is enough."""
    others = [source for source in sources if source.why_left_out != PRESENT]
    if others and all(source.is_unfit for source in others):
        raise InputError(
            f"Nothing in {folder} can be learnt from. For {others[0].name}, "
            f"{others[0].why_left_out}. Choose a folder of this study."
        )


def _of_sessions(sessions: Sequence[visits.StudySession], asked: LearnFrom) -> Iterator[Source]:
    participants = visits.participants_of(sessions, [asked.folder])
    present = asked.session
    for session in visits.with_exclusions(sessions, participants):
        info = session.info
        if present and asked.is_planned and info.started_at > present.started_at:
            continue
        person = person_in(bare(info.participant))
        why = _why_not_another(info.participant, [session.folder], asked)
        is_unfit = False
        if present and not why and info.protocol.casefold() != present.protocol.casefold():
            why = f"its protocol is '{info.protocol}', and this one is '{present.protocol}'"
            is_unfit = True
        if session.why_left_out and not why:
            why = f"it is left out of its study ({session.why_left_out})"
        if info.feedback and not why:
            why = "it had feedback, which differs with the class"
        if info.status == "running" and not why:
            why = "it has not ended"
        yield Source(person, session.name, (session.folder,), True, why, is_unfit)


def _why_not_another(name: str, paths: Sequence[Path], asked: LearnFrom) -> str:
    """An ID that only looks like the present one counts too, since leaving it out costs little."""
    files = [file.resolve() for file in asked.files]
    present = [asked.session.participant] if asked.session else []
    for file in files:
        present += [file.parent.name, *re.findall(r"sub-[^_.]+", file.name)]
    person = person_in(bare(name))
    is_named = any(look_alike(person, person_in(bare(each))) for each in present)
    is_named |= person in (person_in(bare(each)) for each in present)
    begins_with_it = re.compile(rf"{re.escape(bare(name))}(?!\d)")
    is_named |= any(begins_with_it.match(bare(file.name)) for file in files)
    holds_it = any(file.is_relative_to(path.resolve()) for file in files for path in paths)
    return PRESENT if is_named or holds_it else ""


def _recordings_in(folder: Path) -> tuple[Path, ...]:
    """Text files count only where there is no other kind, since most of them are notes."""
    # MNE takes a second to load, which the check of a study's folder before a session is spared.
    from analysis.io.from_mne import FORMATS

    if folder.name.startswith("."):
        return ()
    paths = sorted(path for path in folder.rglob("*") if not path.name.startswith("."))
    paths = [path for path in paths if not path.name.endswith((".tsv.gz", "events.tsv"))]
    recordings = [path for path in paths if path.suffix.casefold() in (*FORMATS, ".xdf")]
    if recordings or (folder / "results.json").exists():
        return tuple(recordings)
    by_ending = ([p for p in paths if p.suffix.casefold() == each] for each in _TEXT_ENDINGS)
    return tuple(next(filter(None, by_ending), ()))
