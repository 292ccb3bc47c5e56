"""Finding a study's sessions, bringing their results up to date, and reporting on them all."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from analysis.cohort import fabric, location, means, selective, texture
from analysis.cohort.processes import map_apart
from analysis.cohort.sessions import carry_over, controls_table, participants
from analysis.cohort.statistics import Member
from analysis.decoding.scoring import Score
from analysis.options import KINDS
from analysis.pipeline import OnProgress, analyze_session, make_report_folder, session_digest
from analysis.recording import TooLittleData
from analysis.report import figures
from analysis.report.content import Comparison, Findings, Paper, Section
from analysis.report.writing import RESULTS_FORMAT, write_report
from protocols.errors import InputError, suggest
from protocols.formats.session_info import SessionInfo, read_session_info
from protocols.reading.loading import load_as_run

_TABLES: dict[str, Callable[[Sequence[Member]], list[Section]]] = {
    "selective-sensation": selective.sections,
    "location": location.sections,
    "texture": texture.sections,
    "fabric": fabric.sections,
}


def analyze_cohort(
    sessions: str | Path | Sequence[str | Path],
    *,
    study: str,
    out: str | Path,
    on_progress: OnProgress = lambda fraction, text: None,
) -> dict[str, Any]:
    """Report on a study across participants, from a folder of sessions or a list of them.

    `study` is the name of an analysis, or of a protocol. Stored results are reused, and only
    sessions without current ones are analysed.
    """
    out, asked = Path(out), study.strip().casefold().removeprefix("examples/")
    findings = Findings(f"Cohort: {asked}")
    study, found = _find(sessions, asked, findings)
    findings.figures, findings.classifies = {"analysis": study}, KINDS[study].classifies
    make_report_folder(out)
    stale = (folder for folder in found if _stored(folder, study) is None)
    on_progress(0, "Analysing the sessions that have no current results")
    for done, _ in enumerate(map_apart(analyze_session, stale), 1):
        on_progress(0.7 * done / len(found), f"Analysed {done} of at most {len(found)} sessions")
    members = [
        Member(info.participant, _stored(folder, study) or {}, folder)
        for folder, info in found.items()
    ]
    people = list({member.participant: member for member in members}.values())
    if len(people) < len(members):
        findings.warnings.append(
            "Some participants have several sessions; the latest of each is used."
        )
    if simulated := sum(info.simulated for info in found.values()):
        findings.simulated = (
            f"{simulated} of the {len(found)} sessions come from virtual participants."
        )
    findings.facts = {"Participants": str(len(people))}
    # A stroke survivor's arms may be in two sessions, so a fabric cohort uses every session.
    carry_over(members if study == "fabric" else people, findings)
    on_progress(0.7, "Comparing participants")
    with figures.styled():
        try:
            if study == "fabric":
                fabric.report_limbs(members, findings, out, on_progress)
            elif findings.classifies:
                _pool(people, findings)
            elif study != "behaviour":
                (means.report_averages if study == "average" else means.report_spectra)(
                    people, findings
                )
        except TooLittleData as reason:
            findings.reason = str(reason)
        if findings.classifies:
            findings.sections.insert(0, participants(people))
            findings.sections[0].add(controls_table(findings.controls))
        else:
            findings.facts["Sessions of"] = ", ".join(sorted(each.participant for each in people))
            findings.methods.append("Means and Student's 95% intervals are over participants.")
        answers = means.report_answers(people, findings)
        (findings.sections if findings.classifies else findings.opening).extend(answers)
        if not findings.classifies and not findings.opening:
            findings.reason = findings.reason or "No participant has an answer."
        findings.sections += _TABLES.get(study, lambda _: [])(people)
    findings.figures["participants"] = {m.participant: m.results["headline"] for m in people}
    findings.is_complete = True
    return write_report(findings, out)


def _find(
    sessions: str | Path | Sequence[str | Path], study: str, findings: Findings
) -> tuple[str, dict[Path, SessionInfo]]:
    """Their analysis, and the sessions, oldest first."""
    roots = [sessions] if isinstance(sessions, str | Path) else sessions
    every = {}
    for folder in sorted(
        {path.parent.resolve() for root in roots for path in Path(root).rglob("session.json")}
    ):
        try:
            info, protocol = read_session_info(folder), load_as_run(folder)
        except InputError as error:
            findings.warnings.append(f"A session is left out. {error}")
            continue
        if protocol.outline.analysis.name in KINDS and not info.feedback:
            every[folder] = protocol.outline.analysis.name, info
    names = {
        name: (own if study in KINDS else info.protocol.casefold())
        for name, (own, info) in every.items()
    }
    found = {folder: info for folder, (_, info) in every.items() if names[folder] == study}
    if not found and study not in KINDS:
        raise InputError(
            f"There is no study '{study}'. {suggest(study, [*KINDS, *names.values()])}"
        )
    if not found:
        where = roots[0] if len(roots) == 1 else "those folders"
        raise InputError(
            f"There is no calibration session of '{study}' in {where}. Check the folder and the "
            "study."
        )
    kinds, protocols = (
        {every[each][0] for each in found},
        {each.protocol for each in found.values()},
    )
    if len(kinds) > 1 or (len(protocols) > 1 and not KINDS[min(kinds)].classifies):
        raise InputError(
            "These sessions mix "
            f"{' and '.join(sorted(protocols if len(protocols) > 1 else kinds))}. "
            "Give one protocol's name as the study, and its own folder."
        )
    # A session that was abandoned must not displace a whole one.
    return kinds.pop(), dict(
        sorted(found.items(), key=lambda item: (item[1].status == "complete", item[1].started))
    )


def _stored(folder: Path, study: str) -> dict[str, Any] | None:
    try:
        results = json.loads((folder / "results.json").read_bytes())
    except (FileNotFoundError, json.JSONDecodeError):
        return None
    wanted = {
        "format": RESULTS_FORMAT,
        "complete": True,
        "analysis": study,
        "session_digest": session_digest(folder),
    }
    is_current = all(results.get(key) == value for key, value in wanted.items())
    # Results from before the controls lack the figures that a cohort's tables need too.
    return results if is_current and "controls" in results else None


def _pool(people: Sequence[Member], findings: Findings) -> None:
    """Here the participant is the unit, so the interval and the test are over their accuracies."""
    headlines = [member.results["headline"] for member in people if member.results["headline"]]
    classes: list[str] = max((each["classes"] for each in headlines), key=len, default=[])
    alike = [each for each in headlines if each["classes"] == classes]
    if len(alike) < 2:
        raise TooLittleData("Fewer than two participants have an accuracy on the same classes.")
    if len(alike) < len(people):
        findings.warnings.append(
            f"{len(people) - len(alike)} participants lack an accuracy on all classes."
        )
    values = np.array([each["accuracy"] for each in alike])
    error = max(float(stats.sem(values)), 1e-9)
    low, high = np.clip(stats.t.interval(0.95, len(values) - 1, values.mean(), error), 0, 1)
    methods = dict.fromkeys(each["method"].removesuffix(", each run re-centred") for each in alike)
    if len(methods) > 1:
        findings.warnings.append("The mean mixes sessions that have different classifiers.")
    score = Score(
        "; or ".join(methods),
        tuple(classes),
        f"the mean of {len(alike)} participants' held-out accuracies",
        np.sum([each["confusion"] for each in alike], axis=0),
        (float(low), float(high)),
        len(alike),
        p_value=float(stats.t.sf((values.mean() - 1 / len(classes)) / error, len(values) - 1)),
        mean_of_people=float(values.mean()),
    )
    findings.headline = score
    if published := [m.results["published"] for m in people if m.results["published"]]:
        mean = float(np.mean([each["accuracy"] for each in published]))
        findings.published = replace(
            Comparison(**published[0]), method="The paper's method", accuracy=mean
        )
        papers = [m.results["paper"] for m in people if m.results["published"]]
        findings.paper = Paper(**papers[0]) if all(papers) else None
        findings.why_different = (
            "The published method is not held out; each session's report says why."
        )
    findings.methods.append(
        "The interval and the one-sided p-value against chance are Student's, over participants. "
        "The confusion matrix is the sum of theirs."
    )
