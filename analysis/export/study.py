"""A whole study as one BIDS dataset, with each visit as a session."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from analysis.datasets import read_session
from analysis.export.bids import (
    label_of,
    require_empty_or_bids,
    started_of,
    task_of,
    warnings_of,
    write_session,
)
from analysis.export.bids_tables import (
    PEOPLE,
    PEOPLE_DESCRIBED,
    read_fields,
    read_participants,
    set_row,
    write_fields,
    write_rows,
)
from protocols.errors import InputError
from protocols.formats.aside import Aside, writing_aside
from protocols.formats.session_info import read_session_info
from protocols.formats.tsv import MISSING, format_cell
from protocols.reading.numbers import number_in
from protocols.study.participants import Participants
from protocols.study.visits import (
    StudySession,
    about,
    find_sessions,
    one_for_each_visit,
    participants_of,
    with_exclusions,
)

_FREE_TEXT = re.compile(r"note|comment|remark|exclu|name|initial|mail|phone|address|contact")
_ABOUT_A_DATE = re.compile(r"(?<![a-z])(date|dob|born|birth)")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_A_DATE = re.compile(
    r"(?i)\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}|\b(19|20)\d\d[01]\d[0-3]\d\b"
    rf"|\d[ ./-]*{_MONTH}|\b{_MONTH}[a-z]*[ ./-]+\d"
)
# BIDS has its own words for these columns.
_LEVELS = {
    "sex": {
        "m": "M",
        "male": "M",
        "f": "F",
        "female": "F",
        "w": "F",
        "o": "O",
        "other": "O",
        "d": "O",
    },
    "handedness": {
        "l": "L",
        "left": "L",
        "r": "R",
        "right": "R",
        "a": "A",
        "both": "A",
        "ambidextrous": "A",
    },
}


def export_study(
    roots: Sequence[Path],
    out: Path,
    overwrite: bool = False,
    shift_days: int = 0,
    with_notes: bool = True,
    on_progress: Callable[[float, str], None] = lambda *_: None,
) -> list[str]:
    """Returns warnings, which name each session that is left out. Labels are checked first."""
    require_empty_or_bids(out)
    found, problems = find_sessions(roots)
    participants = participants_of(found, roots)
    sessions = list(_counting(with_exclusions(found, participants)))
    warnings = [f"A session is left out. {problem}" for problem in problems]
    warnings += [
        f"{s.folder.name} is left out: {s.why_left_out}." for s in sessions if s.why_left_out
    ]
    sessions = [session for session in sessions if not session.why_left_out]
    if not sessions:
        raise InputError(f"{roots[0]} has no session to export. {' '.join(warnings)}".strip())
    subjects = _subjects(sessions, out)
    visits = _visits(sessions, shift_days)
    _require_nothing_stale(found, sessions, subjects, visits, out)
    for session in () if overwrite else sessions:
        folder = out / f"sub-{subjects[session.info.participant]}" / f"ses-{visits[session.folder]}"
        if any(folder.glob(f"*/*_task-{task_of(session.info)}_*")):
            raise InputError(
                f"{folder} already holds {session.name}. Add --overwrite to replace it."
            )
    with writing_aside(out) as aside:
        first_starts: dict[tuple[str, str], str] = {}
        for number, session in enumerate(sessions):
            on_progress(number / len(sessions), f"Exporting {session.name}")
            subject, visit = subjects[session.info.participant], visits[session.folder]
            try:
                dataset = read_session(session.folder)
                write_session(
                    session.folder, dataset, aside, subject, visit, True, shift_days, with_notes
                )
            except InputError as error:
                warnings.append(f"{session.folder.name} is left out. {error}")
                continue
            warnings += [f"{session.name}: {text}" for text in warnings_of(dataset)]
            started = f"{started_of(session.info, shift_days):%Y-%m-%dT%H:%M:%S}"
            first_starts[subject, visit] = min(started, first_starts.get((subject, visit), started))
        if not first_starts:
            raise InputError(f"No session could be exported. {' '.join(warnings)}")
        for (subject, visit), started in first_starts.items():
            row = {"session_id": f"ses-{visit}", "acq_time": started}
            set_row(aside, f"sub-{subject}/sub-{subject}_sessions.tsv", "session_id", row)
        abouts = {s.info.participant: about(s.info, participants) for s in sessions}
        warnings += _add_columns(
            aside, subjects, abouts, participants, bool(shift_days), with_notes
        )
    return warnings


def _counting(sessions: Sequence[StudySession]) -> Iterator[StudySession]:
    """Of one task and visit there can be only one. Sessions with no visit are all kept."""
    by_task: dict[str, list[StudySession]] = defaultdict(list)
    for session in sessions:
        if session.info.visit:
            by_task[task_of(session.info)].append(session)
        else:
            yield session
    for own in by_task.values():
        yield from one_for_each_visit(own)


def _require_nothing_stale(
    found: Sequence[StudySession],
    sessions: Sequence[StudySession],
    subjects: Mapping[str, str],
    visits: Mapping[Path, str],
    out: Path,
) -> None:
    """An earlier export may hold a session that has since been left out, or given other labels."""
    wanted = {(subjects[s.info.participant], visits[s.folder], task_of(s.info)) for s in sessions}
    people = {s.info.participant for s in found}
    people |= {read_session_info(s.folder).participant for s in found}
    ours = {_subject_of(name) for name in people if any(map(str.isalnum, name))}
    stale = {
        f"{path.parents[2].name}/{path.parents[1].name}"
        for task in {task_of(session.info) for session in found}
        for path in out.glob(f"sub-*/ses-*/*/*_task-{task}_*")
        if (subject := path.parents[2].name[4:]) in ours
        and (subject, path.parents[1].name[4:], task) not in wanted
    }
    if stale:
        raise InputError(
            f"{out} holds {', '.join(sorted(stale)[:8])}, which the study now leaves out or labels "
            "otherwise. Nothing was written. Export into an empty folder."
        )


def _subject_of(participant: str) -> str:
    return label_of(re.sub(r"(?i)^sub[-_](?=.)", "", participant))


def _subjects(sessions: Sequence[StudySession], out: Path) -> dict[str, str]:
    """Each participant's label. Windows and macOS take labels that differ in case as one."""
    exported = read_participants(Aside(out)).items()
    owners = {name[4:].casefold(): row.get("tactilab_id", MISSING) for name, row in exported}
    labels = {}
    for participant in dict.fromkeys(session.info.participant for session in sessions):
        labels[participant] = label = _subject_of(participant)
        owner = owners.setdefault(label.casefold(), format_cell(participant))
        if owner not in (MISSING, format_cell(participant)):
            raise InputError(
                f"{owner} and {participant} would both be sub-{label}. If they are one person, "
                "mend the ID with 'tactilab correct SESSION --participant ID'. If not, give one "
                "of them another ID in the same way."
            )
    return labels


def _visits(sessions: Sequence[StudySession], shift_days: int) -> dict[Path, str]:
    """Each session's label. One with no visit is the first if it is alone, and else is dated."""
    labels = {}
    taken: dict[tuple[str, str, str], StudySession] = {}
    for session in sessions:
        info = session.info
        dated = f"{started_of(info, shift_days):%Y%m%dT%H%M%S}"
        own = info.participant, task_of(info)
        is_alone = sum((s.info.participant, task_of(s.info)) == own for s in sessions) == 1
        visit = re.sub(r"(?i)^ses[-_](?=.)", "", info.visit) or ("1" if is_alone else dated)
        labels[session.folder] = label = label_of(visit)
        if (other := taken.setdefault((*own, label.casefold()), session)) is not session:
            raise InputError(
                f"{other.folder.name} and {session.folder.name} would both be ses-{label}. Give "
                "one another visit, with 'tactilab correct SESSION --visit LABEL'."
            )
    return labels


def _add_columns(
    aside: Aside,
    subjects: Mapping[str, str],
    abouts: Mapping[str, Mapping[str, str]],
    participants: Participants,
    hides_dates: bool,
    with_notes: bool,
) -> Iterator[str]:
    """Those of the study's own table. It yields warnings."""
    people = read_participants(aside)
    described = read_fields(aside, PEOPLE_DESCRIBED)
    for column in dict.fromkeys(
        [*participants.columns, *(key for own in abouts.values() for key in own)]
    ):
        cells = {f"sub-{label}": abouts[name].get(column, "") for name, label in subjects.items()}
        is_dated = _ABOUT_A_DATE.search(column) or any(map(_A_DATE.search, cells.values()))
        name, cells = _as_bids_has_it(
            column, {label: text for label, text in cells.items() if text}
        )
        if name == "age" and not described.get(name, {}).get("Units", "year").startswith("year"):
            # The dataset's own ages are in another unit.
            name = "age_as_typed"
        if (hides_dates and is_dated) or (not with_notes and _FREE_TEXT.search(column)):
            for row in people.values():
                row.pop(name, None)
            described.pop(name, None)
            yield f"The column '{column}' of the participants is left out, as it may identify them."
            continue
        for label in people.keys() & {f"sub-{label}" for label in subjects.values()}:
            if label in cells or name in people[label]:
                people[label][name] = cells.get(label, MISSING)
        if cells and name not in (*described, "age", *_LEVELS):
            described[name] = {"Description": f"From the study's table of participants: {column}."}
    write_rows(aside, PEOPLE, list(people.values()))
    if described != read_fields(aside, PEOPLE_DESCRIBED):
        write_fields(aside, PEOPLE_DESCRIBED, described)
    if others := sorted(people.keys() - {f"sub-{label}" for label in subjects.values()}):
        yield (
            f"{aside.root} also holds {', '.join(others)}, who are not among the sessions "
            "exported now."
        )


def _as_bids_has_it(column: str, cells: Mapping[str, str]) -> tuple[str, dict[str, str]]:
    """A column that BIDS defines, and whose cells do not fit, gets another name."""
    name = re.sub(r"\W+", "_", column).strip("_") or "column"
    if name in _LEVELS and all(text.casefold() in _LEVELS[name] for text in cells.values()):
        return name, {label: _LEVELS[name][text.casefold()] for label, text in cells.items()}
    if name == "age" and all(number_in(text) is not None for text in cells.values()):
        return name, {label: f"{number_in(text):g}" for label, text in cells.items()}
    is_taken = name in ("age", "participant_id", "tactilab_id", *_LEVELS)
    return f"{name}_as_typed" if is_taken else name, {
        k: format_cell(text) for k, text in cells.items()
    }
