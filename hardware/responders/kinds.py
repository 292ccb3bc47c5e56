"""The kinds of responder: Tactilab's own, and those of a lab's packages."""

from collections.abc import Collection
from importlib.metadata import EntryPoint
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

from hardware.drivers import drivers, load_driver
from hardware.interfaces import Clock, DeviceError
from hardware.responders.responder import Press, Responder, Response
from hardware.rig import ResponderConfig, Simulated
from protocols.errors import InputError
from protocols.model.plan import Plan
from protocols.reading.document import Document
from protocols.reading.validation import validate

if TYPE_CHECKING:
    from hardware.ports import Ports

KEYBOARD = "keyboard"
_BUILT_IN = {
    KEYBOARD: "hardware.responders.keyboard:Keyboard",
    "cedrus": "hardware.responders.cedrus_pad:CedrusPad",
    "serial": "hardware.responders.serial_keys:SerialKeys",
}


def responder_kinds() -> dict[str, EntryPoint]:
    return drivers("tactilab.responders", _BUILT_IN)


def responder_named(kind: str) -> type[Responder]:
    return load_driver(kind, responder_kinds())


def responder_settings(config: ResponderConfig, document: Document | None = None) -> BaseModel:
    model, given = responder_named(config.kind).Settings, dict(config.model_extra or {})
    return validate(model, given, document or Document("The rig", {}), ("responder",))


def keyboard_keys(config: ResponderConfig | Simulated, used: frozenset[str]) -> frozenset[str]:
    """Those of this computer's keys that are the participant's, or an outside pulse."""
    if isinstance(config, str) or not used:
        return frozenset()
    if config.kind != KEYBOARD:
        return used if config.with_keyboard else frozenset()
    return used.union(config.keys, [config.pulse] if config.pulse else [])


def require_free_pulse(config: ResponderConfig | Simulated, plan: Plan) -> None:
    """Raises `InputError` if a choice could be given only by the outside pulse's key."""
    if isinstance(config, str) or not config.pulse:
        return
    key = config.keys.get(config.pulse, config.pulse)
    if any(own != config.pulse and name == key for own, name in config.keys.items()):
        return
    for step in plan.steps():
        if step.answer and key in (keys := step.answer.used_keys) and len(keys) > 1:
            raise InputError(
                f"The step '{step.event}' is answered with the key {key}, which is the rig's "
                "outside pulse. Give the step other 'keys'."
            )


def open_responder(
    config: ResponderConfig, ports: "Ports", clock: Clock, needed: Collection[str] = ()
) -> Responder:
    """Raises `DeviceError` if nothing on it gives one of the `needed` keys."""
    ports.require_told_apart(getattr(config, "port", None))
    device = responder_named(config.kind).open(responder_settings(config), clock)
    if not config.with_keyboard or config.kind == KEYBOARD:
        return _with_keys(device, config, needed)
    try:
        return _WithKeyboard(device, config, responder_named(KEYBOARD).open(None, clock))
    except DeviceError:
        device.close()
        raise


def open_twin(
    config: ResponderConfig, clock: Clock, needed: Collection[str], fingers: Responder
) -> Responder:
    """The virtual participant's `fingers` on the emulator of this responder, if it has one."""
    if config.with_keyboard:
        return fingers
    if twin := responder_named(config.kind).emulate(responder_settings(config), clock):
        return _Pressed(fingers, _with_keys(twin[0], config, needed), twin[1], config)
    return fingers


def _with_keys(device: Responder, config: ResponderConfig, needed: Collection[str]) -> Responder:
    own = set(needed) | set(config.keys) if device.keys is None else device.keys
    if missing := sorted(set(needed) - {config.keys.get(key, key) for key in own}):
        device.close()
        buttons = f" Its buttons are {', '.join(sorted(own))}." if device.keys else ""
        raise DeviceError(
            f"{device.title}: no button gives the protocol's keys {', '.join(missing)}. Set the "
            f"responder's 'keys' in the rig, as in {{1: {missing[0]}}}.{buttons}"
        )
    return _Renamed(device, config)


class _Renamed(Responder):
    def __init__(self, device: Responder, config: ResponderConfig) -> None:
        self._device, self._config = device, config

    @classmethod
    def open(cls, settings: Any, clock: Clock) -> Responder:
        raise DeviceError("A responder is opened through its own kind.")

    def poll(self) -> list[Response]:
        names, pulse = self._config.keys, self._config.pulse
        return [
            each._replace(
                value=names.get(each.value, each.value),
                is_pulse=each.is_pulse or each.value == pulse,
            )
            for each in self._device.poll()
        ]

    def close(self) -> None:
        self._device.close()


class _WithKeyboard(_Renamed):
    """The rig's `keys` and `pulse` are the device's. The keyboard's keys stay as they are."""

    def __init__(self, device: Responder, config: ResponderConfig, keyboard: Responder) -> None:
        super().__init__(device, config)
        self._keyboard = keyboard

    def poll(self) -> list[Response]:
        return sorted([*super().poll(), *self._keyboard.poll()], key=lambda each: each.time_s)

    def close(self) -> None:
        try:
            super().close()
        finally:
            self._keyboard.close()


class _Pressed(_Renamed):
    def __init__(
        self, fingers: Responder, device: Responder, press: Press, config: ResponderConfig
    ) -> None:
        super().__init__(device, config)
        self._fingers, self._press = fingers, press
        # Of a button and the outside pulse that give one key, the button is the one to press.
        by_pulse_first = sorted(config.keys, key=lambda button: button != config.pulse)
        self._buttons = {config.keys[button]: button for button in by_pulse_first}

    def poll(self) -> list[Response]:
        responses = self._fingers.poll()
        others = [each for each in responses if each.is_typed or each.is_awaited]
        for key in (each for each in responses if each not in others):
            self._press(key._replace(value=self._buttons.get(key.value, key.value)))
        return [*self._device.poll(), *others]
