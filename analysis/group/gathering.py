"""A study across its participants: one analysis for everyone, and the tests of its design."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.datasets import CHANGED
from analysis.group.accounting import accounting_part, methods_in_common
from analysis.group.accuracy import mean_accuracy
from analysis.group.design_report import design_part
from analysis.group.differences import differences_part
from analysis.group.finding import (
    CohortAnalysis,
    Study,
    design_of,
    find_study,
    one_analysis,
)
from analysis.group.people import people_of
from analysis.group.results import members_of
from analysis.group.sessions import participants_section, sessions_part
from analysis.group.testing import Planned, planned_contrast
from analysis.method import Cohort, GroupReport, leading, method_named
from analysis.methods.behaviour.method import group_answers
from analysis.pipeline import OnProgress, unheard
from analysis.registry import info_of, is_same_analysis
from analysis.report import figures
from analysis.report.content import Heading, Report, ReportPart, joined
from analysis.report.folder import make_report_folder
from analysis.report.writing import write_report
from analysis.statistics.design import VISIT
from analysis.unavailable import Unavailable, attempt
from protocols.errors import InputError
from protocols.sentences import listed
from protocols.study.ids import natural


def analyze_cohort(
    sessions: str | Path | Sequence[str | Path],
    *,
    study: str,
    out: str | Path,
    changes: Mapping[str, Any] | None = None,
    within: Sequence[str] = (),
    between: Sequence[str] = (),
    contrasts: Sequence[str] = (),
    cluster: str | None = None,
    on_progress: OnProgress = unheard,
) -> dict[str, Any]:
    """Report on a study across participants, from a folder of sessions or a list of them.

    `study` is the name of an analysis, or of a protocol. `changes` replaces keys of its `analysis`
    section for everyone. `within` and `between` are the factors to test, and `contrasts` planned
    ones. A stored result is reused if its data, options and version match. The other sessions are
    analysed on all cores, or on the Dask scheduler whose address is `cluster`.
    """
    out = Path(out)
    roots = [Path(each) for each in ([sessions] if isinstance(sessions, str | Path) else sessions)]
    within, between = (_folded(names) for names in (within, between))
    planned = [
        planned_contrast(text)
        for text in ([contrasts] if isinstance(contrasts, str) else contrasts)
    ]
    found = find_study(roots, study.strip().casefold().removeprefix("examples/"))
    design = design_of(found, within, between)
    analysis = one_analysis(found, changes or {}, within)
    make_report_folder(out)
    on_progress(0, "Analysing the sessions that have no current results")

    def on_done(done: int, of: int) -> None:
        on_progress(0.7 * done / of, f"Analysed {done} of {of} sessions")

    def on_share(share: float) -> None:
        on_progress(0.72 + 0.25 * share, "Searching with permuted labels")

    members, failed = members_of(found, analysis, out, cluster, on_done)
    if not members:
        raise InputError(f"No session gave a result. Of the first, {next(iter(failed.values()))}.")
    on_progress(0.7, "Comparing participants")
    is_simulated = any(member.results["simulated"] for member in members)
    cohort = Cohort(members, people_of(members), analysis.spec, design, is_simulated, on_share)
    with figures.styled():
        report = _report(found, analysis, cohort, failed, planned)
    return write_report(report, out)


def _folded(names: Sequence[str]) -> list[str]:
    return [
        name.strip().casefold() for name in (names.split(",") if isinstance(names, str) else names)
    ]


def _report(
    study: Study,
    analysis: CohortAnalysis,
    cohort: Cohort,
    failed: Mapping[Path, str],
    planned: Sequence[Planned],
) -> Report:
    name = cohort.spec.name
    classifies = info_of(name).classifies
    own = attempt(method_named(name).group, cohort)
    if isinstance(own, Unavailable):
        own = GroupReport(headline=own)
    headline = own.headline
    answers = group_answers(cohort)
    design = design_part(cohort, planned)
    sessions = sessions_part(cohort.sessions)
    participants = ReportPart(sections=[participants_section(cohort.sessions, sessions.controls)])
    if classifies:
        overall = ReportPart()
        if headline is None:
            headline, overall = mean_accuracy(cohort.people)
        body = joined(overall, participants, design, answers, own.body)
    else:
        methods = ["Means and Student's 95% intervals are over participants."]
        body = leading(joined(design, own.body, answers, ReportPart(methods=methods)))
        if headline is None and not body.sections:
            headline = Unavailable("No participant has an answer.")
        body = joined(body, participants)
    used = [session for session in study.counting if session.folder not in failed]
    accounting = accounting_part(study, failed)
    differences = differences_part(
        [(s.name, s.info, study.recorded[s.folder].stated) for s in used]
    )
    others = [
        s.name
        for s in used
        if not is_same_analysis(study.recorded[s.folder].analysis, study.protocol.outline.analysis)
    ]
    warnings = [*study.warnings, *([CHANGED] if analysis.was_changed else [])]
    if others:
        warnings.append(
            f"Everyone gets the analysis of the latest session, {study.latest.name}. The protocol "
            f"of {listed(others)} named another."
        )
    stored = {
        "analysis": name,
        "title": study.protocol.title,
        "protocol": study.latest.info.protocol,
        "settings": cohort.spec.model_dump(mode="json"),
        "participants": {
            person.participant: person.results["headline"] for person in cohort.people
        },
    }
    across = (
        "Across participants, each one counts once, by the mean of their visits, except where "
        "visit is a factor."
    )
    if any(session.info.learn_from for session in study.counting):
        warnings.append(
            "Here no classifier learns from earlier participants, since people who taught one "
            "another are not independent. The sessions' own reports can show higher accuracies."
        )
    first = ReportPart(warnings=warnings, stored=stored)
    methods_part = ReportPart(
        methods=[*accounting.methods, *methods_in_common(cohort.sessions), across]
    )
    return Report(
        heading=_heading(study, cohort, sum(session.info.simulated for session in used)),
        headline=headline,
        body=joined(
            first,
            replace(accounting, sections=(), methods=()),
            replace(differences, sections=()),
            methods_part,
            body,
            sessions,
            ReportPart(sections=[*accounting.sections, *differences.sections]),
        ),
        classifies=classifies,
        classified=own.classified,
        was_fixed=not analysis.was_changed and not others,
    )


def _heading(study: Study, cohort: Cohort, simulated: int) -> Heading:
    facts = {"Participants": str(len(cohort.people)), "Sessions": str(len(cohort.sessions))}
    if len(visits := cohort.design.orders[VISIT]) > 1:
        facts["Visits"] = ", ".join(visits)
    if not info_of(cohort.spec.name).classifies:
        facts["Sessions of"] = listed(
            sorted((p.participant for p in cohort.people), key=natural), 40
        )
    banner = f"{simulated} of the {len(cohort.sessions)} sessions come from virtual participants."
    return Heading(f"{study.protocol.title}: the cohort", facts, banner if simulated else "")
