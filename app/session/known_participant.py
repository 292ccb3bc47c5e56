"""What a participant's earlier sessions say of them, such as their group and affected side."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from app.session.folder import past_sessions
from protocols.model.protocol import Protocol
from protocols.study.ids import person_in


class Known(NamedTuple):
    value: str
    session: str


def known_of(
    participant: str, protocol: Protocol, root: Path, is_simulated: bool
) -> dict[str, Known]:
    """By setting, as the latest session has it. Rehearsals and real sessions are kept apart."""
    settings = {name: each for name, each in protocol.outline.settings.items() if each.participant}
    known: dict[str, Known] = {}
    for past in past_sessions(root) if settings and participant.strip() else ():
        info = past.info
        if info is None or info.simulated != is_simulated:
            continue
        if person_in(info.participant) != person_in(participant):
            continue
        for name, value in info.about_participant.items():
            if name in settings and value and value in (settings[name].choices or [value]):
                # The first choice of a question that is only sometimes asked is no answer.
                is_unasked = settings[name].asked_when and value in settings[name].choices[:1]
                if info.protocol == protocol.name or not is_unasked:
                    known.setdefault(name, Known("" if is_unasked else value, past.folder.name))
    return {name: each for name, each in known.items() if each.value}


def contradictions(protocol: Protocol, known: dict[str, Known]) -> Iterator[str]:
    for name, (value, session) in known.items():
        setting = protocol.outline.settings[name]
        if setting.value != value:
            yield (
                f"{setting.label or name} is '{setting.value}' now, and was '{value}' for this "
                f"participant in {session}. Check the ID and the answer."
            )
