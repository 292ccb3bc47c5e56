"""A study's sessions, and which of them counts for each participant and visit."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from unicodedata import normalize

from protocols.errors import InputError
from protocols.formats.corrections import read_all_corrections
from protocols.formats.session_info import SessionInfo, read_session_info
from protocols.study.ids import natural
from protocols.study.participants import Participants, merged, read_participants


@dataclass(frozen=True)
class StudySession:
    """`info` is as corrected. One that is left out has a reason, and `is_excluded` if by hand."""

    folder: Path
    info: SessionInfo
    why_left_out: str = ""
    is_excluded: bool = False

    @property
    def name(self) -> str:
        return name_of(self.info.participant, self.info.visit)

    @property
    def rank(self) -> tuple[bool, bool, datetime, int, str]:
        """The highest counts. No rehearsal or abandoned session may displace a real, whole one."""
        info = self.info
        name = self.folder.name
        return not info.simulated, info.status == "complete", info.started_at, len(name), name


def name_of(participant: str, visit: str) -> str:
    return f"{participant} (visit {visit})" if visit else participant


def find_sessions(roots: Iterable[Path]) -> tuple[list[StudySession], list[str]]:
    """Anywhere under these folders, by rank, and why any other cannot be read.

    Of a session's copies, the one with the most corrections and events counts.
    """
    copies: dict[tuple[object, ...], list[tuple[tuple[int, ...], StudySession]]] = defaultdict(list)
    problems = []
    for folder in _session_folders(roots):
        try:
            corrections = read_all_corrections(folder)
            recorded = read_session_info(folder)
        except InputError as error:
            problems.append(str(error))
            continue
        reason = corrections.why_excluded
        session = StudySession(folder, corrections.applied_to(recorded), reason, bool(reason))
        events = folder / "events.tsv"
        fullness = (
            events.stat().st_size if events.exists() else 0,
            len(corrections.entries) + len(corrections.of_the_session),
            -len(str(folder)),
        )
        same = (
            recorded.participant,
            recorded.visit,
            recorded.protocol,
            recorded.started,
            recorded.seed,
        )
        copies[same].append((fullness, session))
    found = []
    for own in copies.values():
        first, *others = (each for _, each in sorted(own, key=lambda pair: pair[0], reverse=True))
        reason = f"it is a copy of {first.folder.parent.name}/{first.folder.name}"
        found += [first, *(StudySession(each.folder, first.info, reason) for each in others)]
    return sorted(found, key=lambda session: session.rank), problems


def _session_folders(roots: Iterable[Path]) -> Iterator[Path]:
    """Links are followed, and no folder is visited twice."""
    seen = set()
    for root in roots:
        for name, inside, files in os.walk(root.absolute(), followlinks=True):
            inside.sort()
            if (real := Path(name).resolve()) in seen:
                inside.clear()
            elif "session.json" in files:
                yield Path(os.path.normpath(name))
            seen.add(real)


def participants_of(sessions: Sequence[StudySession], roots: Sequence[Path]) -> Participants:
    """From each table that lies beside the sessions, or above them within the `roots`."""
    tops = [Path(os.path.normpath(root.absolute())) for root in roots]
    folders = dict.fromkeys(
        folder
        for session in sessions
        for folder in session.folder.parents
        if folder == session.folder.parent or any(map(folder.is_relative_to, tops))
    )
    return merged([read_participants(folder) for folder in sorted(folders)])


def with_exclusions(
    sessions: Sequence[StudySession], participants: Participants
) -> list[StudySession]:
    """Also those of the people whom the table excludes. Visits that differ in case become one."""
    spelt: dict[str, str] = {}
    result = []
    for session in sessions:
        visit = spelt.setdefault(
            normalize("NFC", session.info.visit).casefold(), session.info.visit
        )
        by_the_table = participants.why_excluded(session.info.participant)
        reason = session.why_left_out or by_the_table
        info = session.info.model_copy(
            update={"visit": visit, "participant": normalize("NFC", session.info.participant)}
        )
        result.append(
            StudySession(session.folder, info, reason, session.is_excluded or bool(by_the_table))
        )
    return result


def one_for_each_visit(sessions: Sequence[StudySession]) -> list[StudySession]:
    """`sessions` are of one study, by rank. Each that another displaces gets its reason.

    One with no visit counts only if it is its participant's latest.
    """
    counting = [session for session in sessions if not session.why_left_out]
    latest = {session.info.participant: session for session in counting}
    of_visit = {(session.info.participant, session.info.visit): session for session in counting}

    def judged(session: StudySession) -> StudySession:
        info = session.info
        if session.why_left_out:
            return session
        if not info.visit and (other := latest[info.participant]) is not session:
            reason = f"it has no visit, and {other.folder.name} is later or more complete"
        elif (other := of_visit[info.participant, info.visit]) is not session:
            reason = f"{other.folder.name} is the same visit, and is later or more complete"
        else:
            return session
        return replace(session, why_left_out=reason)

    return [judged(session) for session in sessions]


def visits_in_order(infos: Sequence[SessionInfo]) -> list[str]:
    """Numbers by their size, and words such as pre and post by when each first took place."""
    by_time = sorted(infos, key=lambda info: info.started_at)
    visits = list(dict.fromkeys(info.visit for info in by_time if info.visit))
    return sorted(visits, key=natural) if all(map(str.isdecimal, visits)) else visits


def next_visit(earlier: Sequence[SessionInfo]) -> str:
    """After a participant's sessions in one study. Each that has no visit counts as one."""
    numbers = [int(info.visit) for info in earlier if info.visit.isdecimal()]
    count = len({info.visit for info in earlier if info.visit}) + sum(not i.visit for i in earlier)
    return str(max([count, *numbers]) + 1)


def about(info: SessionInfo, participants: Participants) -> Mapping[str, str]:
    """What the session's own settings say of its participant, and over that the study's table."""
    from_the_table = {key: text for key, text in participants.of(info.participant).items() if text}
    return info.about_participant | from_the_table
