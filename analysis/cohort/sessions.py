"""What a cohort keeps of its sessions: their accuracies, controls and warnings."""

from collections.abc import Sequence

from analysis.cohort.statistics import Member
from analysis.report import across
from analysis.report.content import CONTROLS, Control, Findings, Section, Share, Table


def carry_over(members: Sequence[Member], findings: Findings) -> None:
    findings.controls = [_control(name, members) for name in CONTROLS]
    changed = [member for member in members if not member.results["fixed_beforehand"]]
    findings.was_fixed = not changed
    if changed:
        findings.warnings.append(
            f"The analysis of {_named(changed)} was changed after the data were seen, so the "
            "p-value is optimistic."
        )
    for warning, whose in _warnings(members).items():
        who = "Every session" if len(whose) == len(members) > 1 else _named(whose)
        findings.warnings.append(f"{who}: {warning}")
    findings.figures["sessions"] = [
        {"participant": m.participant} | {k: m.results[k] for k in ("warnings", "controls")}
        for m in members
    ]


def participants(people: Sequence[Member]) -> Section:
    rows = []
    for member in sorted(people, key=lambda each: each.participant):
        own, published = member.results["headline"] or {}, member.results["published"] or {}
        shares = [
            own.get("accuracy"),
            *own.get("interval", (None, None)),
            published.get("accuracy"),
        ]
        tripped = [each["name"] for each in member.results["controls"] if each["tripped"]]
        rows.append(
            (
                *(member.participant, own.get("n_trials")),
                *(None if value is None else Share(value) for value in shares),
                *(
                    own.get("p_value"),
                    len(member.results["warnings"]),
                    ", ".join(tripped) or "none",
                ),
            )
        )
    columns = (
        *("participant", "trials", "held out", "from", "to", "as published", "p", "warnings"),
        "controls tripped",
    )
    return Section(
        "Participants", [Table("participants", "Each one's own session.", columns, rows, 200)]
    )


def controls_table(controls: Sequence[Control]) -> Table:
    rows = [
        (
            c.name,
            c.figures["sessions_tested"],
            len(c.figures["tripped_in"]),
            c.accuracy and Share(c.accuracy),
        )
        for c in controls
    ]
    columns = ("control", "sessions tested", "sessions tripped", "this alone, on average")
    caption = "The sessions' own controls. In a large cohort, one or two will trip by chance."
    return Table("controls", caption, columns, rows)


def _control(name: str, members: Sequence[Member]) -> Control:
    tested = [
        (m, c) for m in members for c in m.results["controls"] if c["name"] == name and c["tested"]
    ]
    tripped = [member for member, control in tested if control["tripped"]]
    statement = (
        f"The control for {CONTROLS[name]} tripped in {len(tripped)} of {len(tested)} sessions "
        f"({_named(tripped)}): their accuracy may not come from touch."
    )
    return Control(
        *(
            name,
            bool(tripped),
            bool(tested),
            "Each session's own control.",
            statement * bool(tripped),
        ),
        across.share([control["accuracy"] for _, control in tested]),
        figures={"sessions_tested": len(tested), "tripped_in": [m.participant for m in tripped]},
    )


def _warnings(members: Sequence[Member]) -> dict[str, list[Member]]:
    whose: dict[str, list[Member]] = {}
    for member in members:
        for warning in member.results["warnings"]:
            whose.setdefault(warning, []).append(member)
    return whose


def _named(members: Sequence[Member]) -> str:
    return ", ".join(sorted({member.participant for member in members}))
