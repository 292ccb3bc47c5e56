"""How far each study in a folder has come: who has done which visit, and who is next."""

import json
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from analysis.registry import METHODS, info_of
from app.session.assignment import cell_of
from app.session.correcting import is_newer_than_the_report
from app.session.folder import PastSession, past_sessions
from app.session.participant_ids import numbered
from protocols.design.balance import factors_of
from protocols.errors import InputError
from protocols.model.protocol import Protocol
from protocols.reading.loading import load_as_run
from protocols.study import visits
from protocols.study.ids import alike_among, natural
from protocols.study.participants import Participants, is_about_exclusion, read_participants
from protocols.study.visits import StudySession

_MOST_CELLS_SHOWN = 24
_MOST_GROUPS = 6
_LEAST_USABLE = 0.8


@dataclass(frozen=True)
class Visit:
    """`grade` is pass, warn or fail, or empty if it is left out. `quality` says why."""

    session: StudySession
    past: PastSession
    grade: str
    quality: str


@dataclass(frozen=True)
class Person:
    participant: str
    about: Mapping[str, str]
    why_excluded: str
    visits: Sequence[Visit]

    @property
    def counting(self) -> list[Visit]:
        return [visit for visit in self.visits if not visit.session.why_left_out]


@dataclass(frozen=True)
class StudyOverview:
    """`cells` has the people in each counterbalancing cell. `next_up` has each ID's next visit.

    `within` and `between` are the factors on offer. `reports` are by their description.
    """

    name: str
    title: str
    is_simulated: bool
    latest: Path
    visits: Sequence[str]
    people: Sequence[Person]
    columns: Sequence[str]
    cells: Mapping[int, int]
    next_up: Mapping[str, str]
    within: Sequence[str]
    between: Sequence[str]
    reports: Mapping[str, Path]
    warnings: Sequence[str]

    @property
    def folders(self) -> list[Path]:
        """Of every session that is not being recorded, those that are left out too."""
        every = (visit.past for person in self.people for visit in person.visits)
        return [past.folder for past in every if past.status != "running"]


def studies_in(root: Path) -> tuple[list[StudyOverview], list[str]]:
    """The one that was run last comes first, and rehearsals are apart. Also what cannot be read."""
    root = Path(os.path.normpath(root.absolute()))
    every = past_sessions(root)
    problems = [past.problem for past in every if past.problem]
    try:
        table = read_participants(root)
    except InputError as error:
        problems.append(str(error))
        table = Participants()
    by_study: dict[tuple[str, bool], list[PastSession]] = defaultdict(list)
    for past in every:
        if past.info and not past.info.feedback:
            by_study[past.info.protocol, past.info.simulated].append(past)
    studies = []
    for sessions in by_study.values():
        try:
            studies.append(_overview(root, sessions, table))
        except InputError as error:
            problems.append(str(error))
    return studies, problems


def _overview(
    root: Path, newest_first: Sequence[PastSession], table: Participants
) -> StudyOverview:
    past_of = {past.folder: past for past in newest_first}
    protocol = load_as_run(newest_first[0].folder)
    sessions = visits.with_exclusions(visits.find_sessions(past_of)[0], table)
    analysis = protocol.outline.analysis.name
    if not (analysis in METHODS and info_of(analysis).uses_every_session):
        sessions = visits.one_for_each_visit(sessions)
    people = sorted(_people(sessions, past_of, table), key=lambda p: natural(p.participant))
    in_order = visits.visits_in_order([session.info for session in sessions])
    columns = list(dict.fromkeys(key for person in people for key in person.about))
    levels = {key: {person.about.get(key, "") for person in people} - {""} for key in columns}
    info = newest_first[0].info
    assert info
    return StudyOverview(
        name=info.protocol,
        title=protocol.title,
        is_simulated=info.simulated,
        latest=newest_first[0].folder,
        visits=in_order,
        people=people,
        columns=list(dict.fromkeys(["group", *table.columns])),
        cells=_cells(protocol, people),
        next_up=dict(_next_up(protocol, people, in_order)),
        within=[*factors_of(protocol), *(["visit"] if len(in_order) > 1 else [])],
        between=[
            key
            for key in columns
            if 1 < len(levels[key]) <= _MOST_GROUPS and not is_about_exclusion(key)
        ],
        reports=dict(_reports(root, info.protocol, analysis, info.simulated)),
        warnings=[
            f"{' and '.join(names)} count as different people. If they are one, correct the ID."
            for names in alike_among(session.info.participant for session in sessions)
        ],
    )


def _people(
    sessions: Sequence[StudySession], past_of: Mapping[Path, PastSession], table: Participants
) -> Iterator[Person]:
    by_person: dict[str, list[StudySession]] = defaultdict(list)
    for session in sessions:
        by_person[session.info.participant].append(session)
    for name, own in by_person.items():
        # The one that counts comes before those that it displaces.
        done = [_visit(session, past_of[session.folder]) for session in reversed(own)]
        done.sort(key=lambda visit: bool(visit.session.why_left_out))
        yield Person(name, visits.about(own[-1].info, table), table.why_excluded(name), done)
    recorded = {table.listed_as(name) for name in by_person}
    for name in (name for name in table.rows if name not in recorded):
        yield Person(name, table.of(name), table.why_excluded(name), ())


def _visit(session: StudySession, past: PastSession) -> Visit:
    if session.why_left_out:
        return Visit(session, past, "", f"left out: {session.why_left_out}")
    results = past.results
    facts = [] if past.status == "complete" else [past.status]
    if not results.get("complete") or is_newer_than_the_report(past.folder):
        return Visit(session, past, "warn", ", ".join([*facts, "not yet analysed"]))
    planned = session.info.planned_trials
    # The results of an earlier release lack some of these.
    usable = results.get("usable_trials", planned)
    bad = results.get("bad_channels", {})
    tripped = [control["name"] for control in results.get("controls", ()) if control["tripped"]]
    is_doubtful = facts or bad or tripped or usable < _LEAST_USABLE * planned
    facts.append(f"{usable} of {planned} trials" if "usable_trials" in results else "analysed")
    if past.accuracy is not None:
        facts.append(f"accuracy {past.accuracy:.0%}")
    if bad:
        facts.append(f"bad: {' '.join(bad)}" if len(bad) <= 3 else f"{len(bad)} bad channels")
    if tripped:
        facts.append(f"may be {' or '.join(tripped)}")
    grade = "fail" if usable <= 0 else "warn" if is_doubtful else "pass"
    return Visit(session, past, grade, ", ".join(facts))


def _cells(protocol: Protocol, people: Sequence[Person]) -> dict[int, int]:
    """Only people who count fill a cell."""
    if not protocol.cells.things:
        return {}
    count = protocol.cells.count
    own = (person.counting[0].session.info for person in people if person.counting)
    filled = Counter(
        info.cell.number if info.cell else protocol.cells.cell_of(info.participant_number)
        for info in own
    )
    shown = range(1, count + 1) if count <= _MOST_CELLS_SHOWN else sorted(filled)
    return {number: filled[number] for number in shown}


def _next_up(
    protocol: Protocol, people: Sequence[Person], in_order: Sequence[str]
) -> Iterator[tuple[str, str]]:
    """Those who lack a visit, and then a new ID whose cell has the fewest people."""
    for person in (person for person in people if not person.why_excluded):
        done = {visit.session.info.visit for visit in person.counting}
        lacking = [visit for visit in in_order if visit not in done]
        if not person.visits or (lacking and "" not in done):
            yield person.participant, lacking[0] if lacking else ""
    ids = [re.fullmatch(r"(\D*)([0-9]{1,4})", person.participant) for person in people]
    if not (numbered_ids := [match for match in ids if match]):
        return
    prefix, digits = max(numbered_ids, key=lambda match: int(match[2])).groups()
    filled = _cells(protocol, people)
    steps = range(1, min(protocol.cells.count, _MOST_CELLS_SHOWN) + 1)
    candidates = [f"{prefix}{int(digits) + step:0{len(digits)}d}" for step in steps]

    def people_in_its_cell(participant: str) -> int:
        cell = cell_of(protocol, numbered(participant, protocol).number)
        return filled.get(cell.number, 0) if cell else 0

    yield min(candidates, key=people_in_its_cell), in_order[0] if in_order else ""


def _reports(
    root: Path, name: str, analysis: str, is_simulated: bool
) -> Iterator[tuple[str, Path]]:
    """The newest first. One of an earlier release names only its analysis."""
    paths = [p for p in root.glob("*/results.json") if not p.with_name("session.json").exists()]
    for path in sorted(paths, key=lambda path: path.stat().st_mtime, reverse=True):
        try:
            results = json.loads(path.read_bytes())
        except ValueError as error:
            raise InputError(f"{path} is damaged ({error}). Move its folder away.") from error
        is_ours = results.get("protocol", name) == name and results.get("analysis") == analysis
        if is_ours and "participants" in results and results["simulated"] == is_simulated:
            when = datetime.fromtimestamp(path.stat().st_mtime)
            count = len(results["participants"])
            yield f"{when:%Y-%m-%d %H:%M}, {count} participants, in {path.parent.name}", path.parent
