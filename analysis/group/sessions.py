"""What a cohort keeps of its sessions: their accuracies, controls and warnings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from analysis.audit.methods_text import what_was_selected
from analysis.controls.judging import Control
from analysis.controls.running import CONTROLS, ControlResult
from analysis.method import Member
from analysis.registry import check_spec
from analysis.report import across
from analysis.report.content import ReportPart, Section, Table, share_or_none


def sessions_part(members: Sequence[Member]) -> ReportPart:
    warnings = []
    if changed := [member for member in members if not member.results["fixed_beforehand"]]:
        warnings.append(
            f"The analysis of {_named(changed)} was changed after the data were seen, so the "
            "p-value is optimistic."
        )
    warnings += _differences(members)
    whose: dict[str, list[Member]] = defaultdict(list)
    for member in members:
        for warning in member.results["warnings"]:
            whose[warning].append(member)
    for warning, warned in whose.items():
        who = "Every session" if len(warned) == len(members) > 1 else _named(warned)
        warnings.append(f"{who}: {warning}")
    sessions = [
        {"participant": m.participant} | {key: m.results[key] for key in ("warnings", "controls")}
        for m in members
    ]
    run = {control["name"] for member in members for control in member.results["controls"]}
    controls = [_control(control, members) for control in CONTROLS if control.name in run]
    methods = [*dict.fromkeys(text for m in members for text in what_was_selected(m.spec))]
    return ReportPart(
        warnings=warnings, controls=controls, methods=methods, stored={"sessions": sessions}
    )


def _differences(members: Sequence[Member]) -> Iterator[str]:
    """A warning for each setting of the analysis that is not the same for all."""
    settings = [
        member.spec.model_dump(exclude={"options"}) | check_spec(member.spec).model_dump()
        for member in members
    ]
    # Placing a person in an earlier cohort changes none of their results.
    for key in (key for key in settings[0] if key != "cohort_model"):
        whose: dict[str, list[Member]] = defaultdict(list)
        for member, own in zip(members, settings, strict=True):
            whose[str(own[key] or "the default")].append(member)
        if len(whose) > 1:
            variants = "; ".join(f"{value} for {_named(who)}" for value, who in whose.items())
            yield f"The sessions were analysed differently, and are pooled. {key} is {variants}."


def participants_section(people: Sequence[Member], controls: Sequence[ControlResult]) -> Section:
    rows = [_row(member) for member in sorted(people, key=lambda member: member.participant)]
    columns = list(rows[0])
    cells = [list(row.values()) for row in rows]
    participants = Table("participants", "Each one's own session.", columns, cells, shown=200)
    tripped = Table(
        "controls",
        "The sessions' own controls. In a large cohort, one or two will trip by chance.",
        ("control", "sessions tested", "sessions tripped", "this alone, on average"),
        [
            (c.name, c.numbers["sessions_tested"], len(c.numbers["tripped_in"]), c.accuracy)
            for c in controls
        ],
    )
    return Section("Participants", [participants, tripped])


def _row(member: Member) -> dict[str, Any]:
    headline = member.results["headline"] or {}
    published = member.results["published"] or {}
    low, high = headline.get("interval", (None, None))
    tripped = [control["name"] for control in member.results["controls"] if control["tripped"]]
    return {
        "participant": member.participant,
        "trials": headline.get("n_trials"),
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
    return ", ".join(sorted({member.participant for member in members}))
