"""What a cohort keeps of its sessions: their accuracies, controls and warnings."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from analysis.controls.judging import Control
from analysis.controls.running import CONTROLS, ControlResult
from analysis.datasets import CHANGED
from analysis.method import Member
from analysis.report import across
from analysis.report.content import ReportPart, Section, Table, share_or_none
from protocols.study.ids import natural


def sessions_part(members: Sequence[Member]) -> ReportPart:
    warnings = []
    whose: dict[str, list[Member]] = defaultdict(list)
    for member in members:
        for warning in member.results["warnings"]:
            # The cohort says so itself, of its one analysis.
            if warning != CHANGED:
                whose[warning].append(member)
    for warning, warned in whose.items():
        who = "Every session" if len(warned) == len(members) > 1 else _named(warned)
        warnings.append(f"{who}: {warning}")
    sessions = [
        {"participant": m.participant, "visit": m.visit or None}
        | {key: m.results[key] for key in ("warnings", "controls")}
        for m in members
    ]
    run = {control["name"] for member in members for control in member.results["controls"]}
    controls = [_control(control, members) for control in CONTROLS if control.name in run]
    return ReportPart(warnings=warnings, controls=controls, stored={"sessions": sessions})


def participants_section(members: Sequence[Member], controls: Sequence[ControlResult]) -> Section:
    rows = [_row(member) for member in sorted(members, key=lambda member: natural(member.name))]
    columns = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    cells = [[row[name] for name in columns] for row in rows]
    participants = Table("participants", "Each session's own report.", columns, cells, shown=400)
    tripped = Table(
        "controls",
        "The sessions' own controls. In a large cohort, one or two will trip by chance.",
        ("control", "sessions tested", "sessions tripped", "this alone, on average"),
        [
            (c.name, c.numbers["sessions_tested"], len(c.numbers["tripped_in"]), c.accuracy)
            for c in controls
        ],
    )
    return Section("Participants", [participants, tripped if controls else None])


def _row(member: Member) -> dict[str, Any]:
    headline = member.results["headline"] or {}
    published = member.results["published"] or {}
    low, high = headline.get("interval", (None, None))
    tripped = [control["name"] for control in member.results["controls"] if control["tripped"]]
    return {
        "participant": member.participant,
        "visit": member.visit or None,
        "trials": headline.get("n_trials") or member.results["trials"]["done"],
        "held out": share_or_none(headline.get("accuracy")),
        "from": share_or_none(low),
        "to": share_or_none(high),
        "as published": share_or_none(published.get("accuracy")),
        "p": headline.get("p_value"),
        "warnings": len(member.results["warnings"]),
        "controls tripped": ", ".join(tripped) or "none",
    }


def _control(control: Control, members: Sequence[Member]) -> ControlResult:
    tested = [
        (member, stored)
        for member in members
        for stored in member.results["controls"]
        if stored["name"] == control.name and stored["tested"]
    ]
    tripped = [member for member, stored in tested if stored["tripped"]]
    statement = (
        f"The control for {control.cause} tripped in {len(tripped)} of {len(tested)} sessions "
        f"({_named(tripped)}): their result may not come from touch."
    )
    return ControlResult(
        control,
        tripped=bool(tripped),
        tested=bool(tested),
        note="Each session's own control.",
        statement=statement if tripped else "",
        accuracy=across.share([stored["accuracy"] for _, stored in tested]),
        numbers={"sessions_tested": len(tested), "tripped_in": [m.participant for m in tripped]},
    )


def _named(members: Sequence[Member]) -> str:
    """A first visit goes by its participant alone."""
    names = {m.participant if m.visit == "1" else m.name for m in members}
    return ", ".join(sorted(names, key=natural))
