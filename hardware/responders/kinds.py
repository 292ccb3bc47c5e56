"""The kinds of responder: Tactilab's own, and those of a lab's packages."""

from importlib.metadata import EntryPoint

from pydantic import BaseModel

from hardware.drivers import drivers, load_driver
from hardware.interfaces import Clock
from hardware.responders.responder import Responder
from hardware.rig import ResponderConfig
from protocols.reading.document import Document
from protocols.reading.validation import validate

KEYBOARD = "keyboard"
_BUILT_IN = {KEYBOARD: "hardware.responders.keyboard:Keyboard"}


def responder_kinds() -> dict[str, EntryPoint]:
    return drivers("tactilab.responders", _BUILT_IN)


def responder_named(kind: str) -> type[Responder]:
    return load_driver(kind, responder_kinds())


def responder_settings(config: ResponderConfig, document: Document | None = None) -> BaseModel:
    model, given = responder_named(config.kind).Settings, dict(config.model_extra or {})
    return validate(model, given, document or Document("The rig", {}), ("responder",))


def open_responder(config: ResponderConfig, clock: Clock) -> Responder:
    return responder_named(config.kind).open(responder_settings(config), clock)
