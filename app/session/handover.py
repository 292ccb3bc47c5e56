"""What somebody who resumes a session must know of it, though they were not there."""

from collections.abc import Iterator
from pathlib import Path

from app.session.folder import LAST_NOTE, verdicts_of
from protocols.formats.corrections import read_corrected_info
from protocols.model.protocol import Protocol
from protocols.procedures.adaptive import Adaptive
from protocols.procedures.replay import replay
from protocols.trial_table.verdict import standing


def handover(folder: Path, protocol: Protocol) -> Iterator[str]:
    info, settings = read_corrected_info(folder), protocol.outline.settings
    plan, verdicts = verdicts_of(folder)
    details = [
        f"{settings[name].label or name}: {value}"
        for name, value in info.about_participant.items()
        if name in settings
    ]
    yield f"{'. '.join([f'Participant {info.participant}', *details])}."
    judged = verdicts.all()
    lost = [f"trial {number} ({each.reason})" for number, each in judged.items() if each.reason]
    operators = ", ".join(dict.fromkeys(part.operator for part in info.parts if part.operator))
    by = f" by {operators}" if operators else ""
    yield f"So far{by}: {len(judged) - len(lost)} of {plan.trial_count} trials usable."
    if lost:
        yield f"Lost: {', '.join(lost)}."
    plan = plan.without_practice()
    history = replay(verdicts.rows, plan, protocol.outline.resume_from).history
    history.repeat(plan.trials[trial.trial or 0] for trial, _ in verdicts.to_redo())
    if coming := Adaptive(plan).next_trial(history):
        yield f"Next: trial {coming.trial}, {coming.condition}, in the block {coming.block}."
    for row in verdicts.rows:
        if row.event == "note":
            yield f"Note in trial {row.trial}: {row.note}" if row.trial else f"Note: {row.note}"
    yield from (f"{entry}." for entry in standing(verdicts.corrections, judged))
    yield from (each for each in info.warnings if each.startswith(LAST_NOTE))
