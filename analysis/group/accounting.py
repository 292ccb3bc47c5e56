"""Everyone in a study: who was recorded, who was left out and why, and who was analysed."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from analysis.group.finding import Study
from analysis.method import Member
from analysis.report.content import ReportPart, Section, Table, counted
from protocols.formats.corrections import read_all_corrections
from protocols.sentences import listed
from protocols.study.ids import alike_among, natural
from protocols.study.visits import StudySession


def accounting_part(study: Study, failed: Mapping[Path, str]) -> ReportPart:
    """`failed` says why each session that should count could not be analysed."""
    reasons = {s.folder: s.why_left_out or failed.get(s.folder, "") for s in study.sessions}
    sessions = sorted(
        study.sessions, key=lambda s: (natural(s.info.participant), s.info.started_at)
    )
    analysed = [session for session in sessions if not reasons[session.folder]]
    left_out = [session for session in sessions if reasons[session.folder]]
    recorded = list(dict.fromkeys(session.info.participant for session in sessions))
    people = list(dict.fromkeys(session.info.participant for session in analysed))
    listed_as = {study.participants.listed_as(name) for name in recorded}
    absent = [name for name in study.participants.rows if name not in listed_as]
    rows = [
        (
            session.info.participant,
            session.info.visit or None,
            session.info.started[:16].replace("T", " "),
            session.info.status,
            f"left out: {reasons[session.folder]}" if reasons[session.folder] else "analysed",
            session.folder.name,
            "; ".join(map(str, read_all_corrections(session.folder).of_the_session)) or None,
        )
        for session in sessions
    ]
    columns = ("participant", "visit", "started", "status", "outcome", "folder", "corrections")
    sentence = (
        f"Of {counted(len(recorded), 'participant')} who were recorded, in "
        f"{counted(len(sessions), 'session')}, {len(people)} were analysed, in "
        f"{counted(len(analysed), 'session')}."
    )
    named = [f"{s.name}, {s.folder.name}: {reasons[s.folder].rstrip('.')}" for s in left_out]
    by_reason = Counter(reasons[s.folder].rstrip(".") if s.is_excluded else "" for s in left_out)
    methods = [
        f"{counted(n, 'session')} ({why or 'replaced or unreadable'})"
        for why, n in by_reason.items()
    ]
    never = (
        f"{listed(absent, 40)} are in the table of participants, and have no session."
        if absent
        else ""
    )
    stored = {
        "recorded": recorded,
        "analysed": people,
        "excluded": [name for name in recorded if name not in people],
        "never_recorded": absent,
        "sessions_recorded": len(sessions),
        "sessions_analysed": len(analysed),
        "left_out": [
            {
                "participant": s.info.participant,
                "visit": s.info.visit or None,
                "folder": s.folder.name,
                "reason": reasons[s.folder],
            }
            for s in left_out
        ],
    }
    return ReportPart(
        sections=[
            Section("Who took part", [sentence, Table("sessions", "", columns, rows, 400), never])
        ],
        warnings=[
            *([f"Sessions that are left out: {'; '.join(named)}."] if named else []),
            *_doubts(study, analysed),
        ],
        methods=[sentence, f"Left out were {listed(methods)}." if methods else ""],
        stored={"accounting": stored},
    )


def _doubts(study: Study, analysed: Sequence[StudySession]) -> Iterator[str]:
    infos = [session.info for session in analysed]
    for names in alike_among(info.participant for info in infos):
        yield (
            f"{' and '.join(names)} count as different people. If they are one, mend the ID with "
            "'tactilab correct SESSION --participant ID'."
        )
    table = study.participants
    unlisted = dict.fromkeys(
        i.participant for i in infos if table.path and not table.listed_as(i.participant)
    )
    if unlisted and table.path:
        yield f"{table.path.name} does not list {listed(unlisted)}."
    contradictions = dict.fromkeys(
        f"{info.participant}'s {key} is '{typed}' in the table of participants, which counts, and "
        f"was '{value}' in a session."
        for info in infos
        for key, value in info.about_participant.items()
        if value
        and (typed := table.of(info.participant).get(key))
        and typed.casefold() != value.casefold()
    )
    yield from contradictions
    if len({info.simulated for info in infos}) > 1:
        yield "Simulated and real sessions are pooled. Move the rehearsals to another folder."


def methods_in_common(members: Sequence[Member]) -> list[str]:
    """The sentences of the sessions' own methods that are true of every one of them."""
    texts = [re.split(r"(?<=\.) (?=[A-Zd])", member.results["methods"]) for member in members]
    shared = [sentence for sentence in texts[-1] if all(sentence in own for own in texts)]
    dropped = [sum(member.results["dropped"].values()) for member in members]
    bad = [len(member.results.get("interpolated_channels", ())) for member in members]
    sentences = ["In each session, the methods were these.", *shared]
    if any(dropped):
        sentences.append(
            f"From {min(dropped)} to {max(dropped)} trials of a session were left out."
        )
    if any(bad):
        sentences.append(
            f"Up to {counted(max(bad), 'bad channel')} of a session were interpolated."
        )
    return sentences
