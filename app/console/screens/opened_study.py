"""The study that the set-up screen opens with: from its file, or as a past session had it."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from app.session.live.feedback import learnt_from_by
from protocols import InputError, Protocol, load_protocol
from protocols.formats.corrections import read_corrected_info
from protocols.formats.session_info import SessionInfo
from protocols.reading.loading import change_settings
from protocols.study.rounds import earlier_rounds


@dataclass(frozen=True)
class Opened:
    """`base` is the protocol as its file has it, and `shown` has the remembered settings."""

    source: str
    base: Protocol
    shown: Protocol
    before: SessionInfo | None = None
    model: Path | None = None
    classes: tuple[str, ...] = ()
    participant: str = ""
    visit: str = ""
    learn_from: Path | None = None


def from_its_file(source: str, remembered: Mapping[str, str]) -> Opened:
    base = load_protocol(source)
    try:
        return Opened(source, base, change_settings(base, remembered))
    except InputError as error:
        logging.getLogger(__name__).info("Remembered settings no longer fit: %s", error)
        return Opened(source, base, base)


def like_a_session(
    folder: Path, feedback_classes: tuple[str, ...] | None, participant: str, visit: str
) -> Opened:
    protocol, info = load_protocol(folder / "protocol.yaml"), read_corrected_info(folder)
    learn_from = (folder / info.learn_from).resolve() if info.learn_from else None
    if feedback_classes is not None:
        learn_from = learnt_from_by(folder, protocol) or learn_from
        return Opened("", protocol, protocol, info, folder, feedback_classes, learn_from=learn_from)
    if rounds := earlier_rounds(folder):
        # Its own protocol may have only the pair of classes that suited that participant.
        protocol = load_protocol(rounds[0] / "protocol.yaml")
    personal = (item for item in protocol.outline.settings.items() if item[1].participant)
    fresh = {k: s.choices[0] if s.choices else "" for k, s in personal if not s.is_number}
    return Opened(
        "",
        protocol,
        change_settings(protocol, fresh),
        info,
        participant=participant,
        visit=visit,
        learn_from=learn_from,
    )
