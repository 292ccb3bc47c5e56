"""What the start screen offers: a card for each study, the examples, and past sessions."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from app.console.widgets import minutes
from app.session.folder import PastSession, past_sessions
from protocols import InputError, compile_plan, load_protocol
from protocols.reading.loading import EXAMPLES, STUDIES


@dataclass(frozen=True)
class Card:
    source: str
    title: str
    description: str
    facts: str
    needs: str = ""


@dataclass(frozen=True)
class Choices:
    studies: list[Card]
    own: list[Card]
    sessions: list[PastSession]
    examples: tuple[str, ...] = (*EXAMPLES, "texture-loop")


def find_choices(own_protocols: Iterable[Path], sessions_root: Path) -> Choices:
    own = [_card(str(path)) for path in own_protocols]
    return Choices([*map(_card, STUDIES)], own, past_sessions(sessions_root))


def _card(source: str) -> Card:
    try:
        protocol = load_protocol(source)
    except InputError as error:
        return Card(source, Path(source).name, "", f"It has a mistake: {error}")
    plan = compile_plan(protocol, 0)
    devices = ("a force sensor" if name == "force" else name for name in plan.devices)
    needs = " and ".join([*["EEG"] * plan.records_eeg, *devices]) or "no devices"
    facts = f"{minutes(plan.duration_s)}, {plan.trial_count} trials"
    return Card(source, protocol.title, protocol.outline.description, facts, f"Needs {needs}")
