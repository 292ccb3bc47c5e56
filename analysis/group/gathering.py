"""Finding a study's sessions, bringing their results up to date, and reporting on them all."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from analysis.datasets import session_digest
from analysis.group.accuracy import mean_accuracy
from analysis.group.processes import map_apart
from analysis.group.sessions import participants_section, sessions_part
from analysis.method import Cohort, GroupReport, Member, leading, method_named
from analysis.methods.behaviour.method import group_answers
from analysis.pipeline import OnProgress, analyze_session, unheard
from analysis.registry import METHODS, info_of
from analysis.report import figures
from analysis.report.content import Heading, Report, ReportPart, joined
from analysis.report.folder import complete_results, make_report_folder
from analysis.report.writing import RESULTS_FORMAT, write_report
from analysis.unavailable import Unavailable, attempt
from protocols.errors import InputError, suggest
from protocols.formats.session_info import SessionInfo, read_session_info
from protocols.reading.loading import load_as_run


def analyze_cohort(
    sessions: str | Path | Sequence[str | Path],
    *,
    study: str,
    out: str | Path,
    on_progress: OnProgress = unheard,
) -> dict[str, Any]:
    """Report on a study across participants, from a folder of sessions or a list of them.

    `study` is the name of an analysis, or of a protocol. Stored results are reused, and only
    sessions without current ones are analysed.
    """
    out = Path(out)
    asked = study.strip().casefold().removeprefix("examples/")
    name, found, warnings = _find(sessions, asked)
    make_report_folder(out)
    stale = (folder for folder in found if _stored(folder, name) is None)
    on_progress(0, "Analysing the sessions that have no current results")
    for done, _ in enumerate(map_apart(analyze_session, stale), 1):
        on_progress(0.7 * done / len(found), f"Analysed {done} of at most {len(found)} sessions")
    members = [
        Member(info.participant, _stored(folder, name) or {}, folder)
        for folder, info in found.items()
    ]
    people = list({member.participant: member for member in members}.values())
    if len(people) < len(members):
        warnings.append("Some participants have several sessions; the latest of each is used.")
    simulated = ""
    if count := sum(info.simulated for info in found.values()):
        simulated = f"{count} of the {len(found)} sessions come from virtual participants."
    facts = {"Participants": str(len(people))}
    if not info_of(name).classifies:
        facts["Sessions of"] = ", ".join(sorted(member.participant for member in people))
    on_progress(0.7, "Comparing participants")

    def on_share(share: float) -> None:
        on_progress(0.72 + 0.25 * share, "Searching with permuted labels")

    cohort = Cohort(members, people, bool(simulated), on_share)
    with figures.styled():
        report = _report(name, cohort, Heading(f"Cohort: {asked}", facts, simulated), warnings)
    return write_report(report, out)


def _report(name: str, cohort: Cohort, heading: Heading, warnings: list[str]) -> Report:
    classifies = info_of(name).classifies
    own = attempt(method_named(name).group, cohort)
    if isinstance(own, Unavailable):
        own = GroupReport(headline=own)
    headline = own.headline
    answers = group_answers(cohort.people)
    used = cohort.sessions if own.uses_every_session else cohort.people
    sessions = sessions_part(used)
    if classifies:
        overall = ReportPart()
        if headline is None:
            headline, overall = mean_accuracy(cohort.people)
        section = participants_section(cohort.people, sessions.controls)
        body = joined(overall, ReportPart(sections=[section]), answers, own.body)
    else:
        methods = ["Means and Student's 95% intervals are over participants."]
        body = leading(joined(own.body, answers, ReportPart(methods=methods)))
        if headline is None and not body.sections:
            headline = Unavailable("No participant has an answer.")
    headlines = {member.participant: member.results["headline"] for member in cohort.people}
    first = ReportPart(warnings=warnings, stored={"analysis": name, "participants": headlines})
    return Report(
        heading=heading,
        headline=headline,
        body=joined(first, sessions, body),
        classifies=classifies,
        classified=own.classified,
        was_fixed=all(member.results["fixed_beforehand"] for member in used),
    )


def _find(
    sessions: str | Path | Sequence[str | Path], study: str
) -> tuple[str, dict[Path, SessionInfo], list[str]]:
    """Their analysis, the sessions with the oldest first, and warnings of unreadable ones."""
    roots = [sessions] if isinstance(sessions, str | Path) else sessions
    folders = {path.parent.resolve() for root in roots for path in Path(root).rglob("session.json")}
    found = {}
    analyses = set()
    known = set(METHODS)
    warnings = []
    for folder in sorted(folders):
        try:
            info = read_session_info(folder)
            name = load_as_run(folder).outline.analysis.name
        except InputError as error:
            warnings.append(f"A session is left out. {error}")
            continue
        if name in METHODS and not info.feedback:
            known.add(info.protocol.casefold())
            if study == (name if study in METHODS else info.protocol.casefold()):
                found[folder] = info
                analyses.add(name)
    if study not in known:
        raise InputError(f"There is no study '{study}'. {suggest(study, sorted(known))}")
    if not found:
        where = roots[0] if len(roots) == 1 else "those folders"
        raise InputError(
            f"There is no calibration session of '{study}' in {where}. Check the folder and the "
            "study."
        )
    protocols = {info.protocol for info in found.values()}
    if len(analyses) > 1 or (len(protocols) > 1 and not info_of(min(analyses)).classifies):
        mixed = sorted(protocols if len(protocols) > 1 else analyses)
        raise InputError(
            f"These sessions mix {' and '.join(mixed)}. Give one protocol's name as the study, and "
            "its own folder."
        )
    # A session that was abandoned must not displace a whole one.
    ordered = sorted(
        found.items(), key=lambda item: (item[1].status == "complete", item[1].started)
    )
    return analyses.pop(), dict(ordered), warnings


def _stored(folder: Path, name: str) -> dict[str, Any] | None:
    results = complete_results(folder) or {}
    wanted = {"format": RESULTS_FORMAT, "analysis": name, "session_digest": session_digest(folder)}
    is_current = all(results.get(key) == value for key, value in wanted.items())
    is_current &= results.get("revision", 0) == info_of(name).revision
    # Results from before the controls lack the numbers that a cohort's tables need too.
    return results if is_current and "controls" in results else None
