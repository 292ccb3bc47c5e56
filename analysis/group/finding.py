"""A study's sessions, its participants' table, and the one analysis that is applied to all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis.datasets import changed_spec, is_as_planned
from analysis.group.differences import stated_in
from analysis.options import GroupingOptions
from analysis.registry import METHODS, check_names, check_spec, info_of, is_same_analysis
from analysis.report.folder import complete_results
from analysis.statistics.design import VISIT, Design
from protocols.errors import InputError, suggest
from protocols.model.analysis_spec import AnalysisSpec
from protocols.model.protocol import Protocol
from protocols.procedures.compiling import plan_of
from protocols.reading.loading import load_as_run
from protocols.reading.numbers import number_in
from protocols.study import visits
from protocols.study.participants import PARTICIPANTS, Participants
from protocols.study.visits import StudySession


@dataclass(frozen=True)
class Recorded:
    """What a cohort needs of a session's protocol. `stated` has each of its values by its path."""

    title: str
    analysis: AnalysisSpec
    stated: Mapping[str, str]


@dataclass(frozen=True)
class Study:
    """`sessions` are all that were recorded, by rank. `protocol` is that of `latest`."""

    sessions: Sequence[StudySession]
    recorded: Mapping[Path, Recorded]
    latest: StudySession
    protocol: Protocol
    participants: Participants
    warnings: Sequence[str]

    @property
    def counting(self) -> list[StudySession]:
        return [session for session in self.sessions if not session.why_left_out]


@dataclass(frozen=True)
class CohortAnalysis:
    """Measures are taken in the cells of `cells_by`, or else in those of the analysis itself."""

    spec: AnalysisSpec
    cells_by: tuple[str, ...]
    was_changed: bool


def find_study(roots: Sequence[Path], asked: str) -> Study:
    """`asked` is the name of an analysis or of a protocol, in small letters."""
    every, problems = visits.find_sessions(roots)
    found = []
    recorded = {}
    known = set(METHODS)
    for session in (session for session in every if not session.info.feedback):
        try:
            protocol = load_as_run(session.folder)
        except InputError as error:
            problems.append(str(error))
            continue
        analysis = protocol.outline.analysis
        if analysis.name in METHODS:
            known.add(session.info.protocol.casefold())
            if asked == (analysis.name if asked in METHODS else session.info.protocol.casefold()):
                found.append(session)
                recorded[session.folder] = Recorded(protocol.title, analysis, stated_in(protocol))
    if asked not in known:
        raise InputError(f"There is no study '{asked}'. {suggest(asked, sorted(known))}")
    if not found:
        where = roots[0] if len(roots) == 1 else "those folders"
        raise InputError(
            f"There is no calibration session of '{asked}' in {where}. Check the folder and the "
            "study."
        )
    participants = visits.participants_of(found, roots)
    found = visits.with_exclusions(found, participants)
    if not (counting := [session for session in found if not session.why_left_out]):
        raise InputError(
            f"Every session of '{asked}' is excluded. Take some back in with 'tactilab correct'."
        )
    latest = max(counting, key=lambda session: session.rank)
    info = info_of(recorded[latest.folder].analysis.name)
    names = sorted({session.info.protocol for session in counting})
    if len(names) > 1 and not info.classifies:
        raise InputError(
            f"These sessions mix {' and '.join(names)}. Give one protocol's name as the study, and "
            "its own folder."
        )
    return Study(
        sessions=found if info.uses_every_session else visits.one_for_each_visit(found),
        recorded=recorded,
        latest=latest,
        protocol=load_as_run(latest.folder),
        participants=participants,
        warnings=[f"A session is left out. {problem}" for problem in problems],
    )


def one_analysis(study: Study, changes: Mapping[str, Any], within: Sequence[str]) -> CohortAnalysis:
    """The latest protocol's, or else the one that every session has since been given by hand."""
    spec = study.protocol.outline.analysis
    was_changed = False
    if not changes and (by_hand := _shared_by_all(study, spec.name)):
        was_changed = not is_same_analysis(by_hand, spec)
        spec = by_hand
    if changes:
        planned, spec = spec, changed_spec(spec, changes)
        was_changed = not is_as_planned(changes) and not is_same_analysis(spec, planned)
    factors = tuple(
        name for name in within if name != VISIT and not (name == "event" and len(spec.event) > 1)
    )
    check_names(study.protocol, plan_of(study.protocol, study.latest.info), spec, factors)
    options = check_spec(spec)
    by = options.by if isinstance(options, GroupingOptions) else ()
    if not factors or set(factors) == set(by or ["condition"]):
        return CohortAnalysis(spec, (), was_changed)
    is_set = "by" in changes.get("options", {})
    if is_set and set(factors) < set(by):
        return CohortAnalysis(spec, (), was_changed)
    if isinstance(options, GroupingOptions) and not info_of(spec.name).classifies and not is_set:
        regrouped: dict[str, Any] = {"by": list(factors)}
        if "difference" in spec.options and "difference" not in changes.get("options", {}):
            # It names groups that these factors no longer make.
            regrouped["difference"] = None
        spec = changed_spec(spec, {"options": regrouped})
    return CohortAnalysis(spec, factors, was_changed)


def _shared_by_all(study: Study, name: str) -> AnalysisSpec | None:
    specs = []
    for session in study.counting:
        results = complete_results(session.folder) or {}
        if results.get("analysis") != name or "settings" not in results:
            return None
        specs.append(AnalysisSpec(**results["settings"]))
    return specs[-1] if all(is_same_analysis(spec, specs[-1]) for spec in specs) else None


def design_of(study: Study, within: Sequence[str], between: Sequence[str]) -> Design:
    """Raises `InputError` for a factor that nobody has."""
    infos = [session.info for session in study.counting]
    about = {info.participant: visits.about(info, study.participants) for info in infos}
    known = sorted({name for own in about.values() for name in own})
    for name in between:
        if name not in known:
            table = study.participants.path or f"a table {PARTICIPANTS} beside the sessions"
            raise InputError(
                f"No participant has a '{name}', to be a factor. Give it a column in {table}. "
                f"{suggest(name, known) if known else ''}".strip()
            )
    if len({*within, *between}) < len(within) + len(between):
        raise InputError("A factor is named twice. Each is either within or between participants.")
    in_order = visits.visits_in_order(infos)
    if VISIT in within and len(in_order) < 2:
        raise InputError(
            "The factor visit needs two visits or more. Sessions of an earlier release have none: "
            "give them one with 'tactilab correct SESSION --visit LABEL'."
        )
    analysis = study.protocol.outline.analysis
    conditions = analysis.classes or [*study.protocol.labels]
    levels = dict.fromkeys(level for name in study.protocol.labels for level in name.split("/"))
    words = [level for level in levels if number_in(level) is None]
    return Design(within, between, about, {VISIT: in_order, "condition": conditions}, words)
