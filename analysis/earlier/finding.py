"""Who is in a folder of earlier participants, and who of them may teach the present one."""

import re
from collections.abc import Iterator, Mapping, Sequence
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
from protocols.study.participants import read_participants

PRESENT = "it is of the present participant"
_NOT_PEOPLE_IN_BIDS = ("derivatives", "sourcedata", "code", "stimuli")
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
    """The sessions anywhere in the folder, or a person for each folder in it: the commoner kind."""
    if not asked.folder.is_dir():
        raise InputError(f"{asked.folder} is no folder to learn from. Check the path.")
    sessions, problems = visits.find_sessions([asked.folder])
    folders = [
        folder
        for folder in sorted(asked.folder.iterdir(), key=lambda path: natural(path.name))
        if folder.is_dir()
        and folder.name.casefold() not in _NOT_PEOPLE_IN_BIDS
        and not any(folder.rglob("session.json"))
    ]
    people = {folder: files for folder in folders if (files := _recordings_in(folder))}
    if len(people) > len(sessions) + len(problems):
        why = "it is a session, in a folder of outside recordings"
        strays = [Source("", each.name, (each.folder,), True, why) for each in sessions]
        return [*_of_people(people, asked), *strays]
    if not sessions and not problems:
        raise InputError(
            f"{asked.folder} has nobody to learn from. Give a study's folder of sessions, or a "
            "folder that has a folder of recordings for each person."
        )
    unreadable = [Source("", "A session", (), True, problem, True) for problem in problems]
    return [*_of_sessions(sessions, asked), *unreadable]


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


def _of_people(people: Mapping[Path, tuple[Path, ...]], asked: LearnFrom) -> Iterator[Source]:
    participants = read_participants(asked.folder)
    for folder, files in people.items():
        why = _why_not_another(folder.name, files, asked)
        if not why and (inner := _named_as_the_present(folder, files, asked)):
            why = f"{inner} in it is named like the present participant's files"
        if not why and (excluded := participants.why_excluded(folder.name)):
            why = f"it is left out of its study ({excluded})"
        yield Source(folder.name, folder.name, files, False, why)


def _why_not_another(name: str, paths: Sequence[Path], asked: LearnFrom) -> str:
    """An ID that only looks like the present one counts too, since leaving it out costs little."""
    files = [file.resolve() for file in asked.files]
    present = [asked.session.participant] if asked.session else []
    for file in files:
        present += [file.parent.name, *re.findall(r"sub-[^_.]+", file.name)]
    is_named = any(_may_be_one_person(name, each) for each in present)
    is_named |= any(_begins_with(file.name, name) for file in files)
    holds_it = any(file.is_relative_to(path.resolve()) for file in files for path in paths)
    return PRESENT if is_named or holds_it else ""


def _may_be_one_person(one: str, other: str) -> bool:
    """Also where one is the other with an ending, as P03b and P03_retest are."""
    people = person_in(bare(one)), person_in(bare(other))
    shorter, longer = sorted(people, key=len)
    has_an_ending = shorter[-1:].isdigit() and _begins_with(longer, shorter)
    return shorter == longer or look_alike(*people) or has_an_ending


def _begins_with(name: str, participant: str) -> bool:
    return bool(re.match(rf"{re.escape(bare(participant))}(?!\d)", bare(name)))


def _named_as_the_present(folder: Path, files: Sequence[Path], asked: LearnFrom) -> str:
    """A file or folder within `folder`, which may be that of a group or of a stage of cleaning."""
    present = [asked.session.participant] if asked.session else []
    for file in asked.files:
        present += re.findall(r"sub-[^_.]+", file.name)
        if _begins_with(file.name, own_folder := file.resolve().parent.name):
            present.append(own_folder)
    names = (part for file in files for part in file.relative_to(folder).parts)
    return next((name for name in names if any(_begins_with(name, each) for each in present)), "")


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
