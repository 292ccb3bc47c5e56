"""Each session's results under the cohort's analysis, reused where they match."""

import hashlib
import json
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from analysis.audit.methods_text import software_versions
from analysis.group.finding import CohortAnalysis, Study
from analysis.group.processes import map_apart
from analysis.method import Member
from analysis.pipeline import analyze_for_a_cohort, analyze_session, digests_of
from analysis.registry import info_of, is_same_analysis, settings_of
from analysis.report.folder import complete_results
from analysis.report.writing import RESULTS_FORMAT
from protocols.errors import InputError
from protocols.model.analysis_spec import AnalysisSpec
from protocols.study import COHORT_CACHE
from protocols.study.visits import StudySession
from protocols.trial_table.writing import TRIALS

# Matplotlib's settings belong to a whole process, and a cluster's worker may have several threads.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class _Work:
    session: Path
    out: Path
    analysis: CohortAnalysis


def members_of(
    study: Study,
    analysis: CohortAnalysis,
    out: Path,
    cluster: str | None,
    on_done: Callable[[int, int], None],
) -> tuple[list[Member], dict[Path, str]]:
    """Those that have results, and why each other session has none. `on_done` counts the work."""
    found: dict[Path, tuple[Path, dict[str, Any]]] = {}
    waiting = []
    for session in study.counting:
        places = _places(session, analysis, out)
        if stored := next(_current(session.folder, places, analysis), None):
            found[session.folder] = stored
        else:
            waiting.append(
                _Work(session.folder, _where_to_write(session, study, places, analysis), analysis)
            )
    failed = {}
    for done, (work, problem) in enumerate(map_apart(_analyse, waiting, cluster), 1):
        on_done(done, len(waiting))
        if results := None if problem else complete_results(work.out):
            found[work.session] = work.out, results
        else:
            failed[work.session] = problem or "its results cannot be read"
    members = [
        Member(s.info.participant, found[s.folder][1], found[s.folder][0], s.info.visit)
        for s in study.counting
        if s.folder in found
    ]
    return members, failed


def _places(session: StudySession, analysis: CohortAnalysis, out: Path) -> list[Path]:
    """The session's own report, a cache beside that, and one in the cohort's folder."""
    described = json.dumps([settings_of(analysis.spec), analysis.cells_by], sort_keys=True)
    key = hashlib.sha256(described.encode()).hexdigest()[:12]
    own = hashlib.sha256(os.fsencode(session.folder)).hexdigest()[:12]
    return [
        session.folder,
        session.folder / COHORT_CACHE / key,
        out.resolve() / COHORT_CACHE / f"{own}-{key}",
    ]


def _current(
    session: Path, places: Sequence[Path], analysis: CohortAnalysis
) -> Iterator[tuple[Path, dict[str, Any]]]:
    """The results whose data, options and version are today's."""
    wanted = {
        "format": RESULTS_FORMAT,
        "revision": info_of(analysis.spec.name).revision,
        "software": software_versions(),
        "analysis": analysis.spec.name,
        "cells_by": list(analysis.cells_by),
    }
    for place in places:
        results = complete_results(place) or {}
        if (
            results.items() >= wanted.items()
            # People who taught one another are not independent, as a cohort's test needs.
            and "learnt_from" not in results
            and is_same_analysis(AnalysisSpec(**results["settings"]), analysis.spec)
            and results.items() >= digests_of(session).items()
            and _has_its_files(place, results)
        ):
            yield place, results


def _has_its_files(place: Path, results: dict[str, Any]) -> bool:
    """The table of trials is stacked as it stands, so it must not have been edited."""
    if not all((place / name).is_file() for name in results.get("files", ())):
        return False
    digest = results.get("trials_digest")
    return not digest or digest == hashlib.sha256((place / TRIALS).read_bytes()).hexdigest()


def _where_to_write(
    session: StudySession, study: Study, places: Sequence[Path], analysis: CohortAnalysis
) -> Path:
    """A session's report is replaced only by its own analysis, and never if done by hand."""
    if not os.access(session.folder, os.W_OK):
        return places[2]
    is_its_own = not analysis.cells_by and is_same_analysis(
        study.recorded[session.folder].analysis, analysis.spec
    )
    earlier = complete_results(session.folder) or {}
    if session.info.learn_from or "learnt_from" in earlier:
        return places[1]
    is_untouched = earlier.get("fixed_beforehand", True) and _has_its_files(session.folder, earlier)
    return places[0] if is_its_own and is_untouched else places[1]


def _analyse(work: _Work) -> tuple[_Work, str]:
    """One session that cannot be read must not cost the others. It gets a reason."""
    try:
        with _ONE_AT_A_TIME:
            if work.out == work.session:
                results = analyze_session(work.session)
            else:
                # In the cache, a table that was edited is nobody's to keep.
                (work.out / TRIALS).unlink(missing_ok=True)
                results = analyze_for_a_cohort(
                    work.session, work.out, work.analysis.spec, work.analysis.cells_by
                )
    except InputError as error:
        return work, f"it cannot be analysed. {error}".removesuffix(".")
    return replace(work, out=Path(results.get("saved_in", work.out))), ""
