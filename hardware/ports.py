"""Telling the port of a box that fires a current from the ports that it could be taken for.

Such a box never answers, and any byte that is meant for another device can fire it. So no port of
a rig is opened while there is a doubt. The box's USB identity settles it, or the experimenter.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, Self

from pydantic import Field

from hardware.currents import current_limits
from hardware.interfaces import DeviceError
from hardware.rig import Rig
from hardware.rig_file import settings_of
from hardware.usb import Plugged, known_boxes, plugged_into, remember_boxes
from protocols.errors import InputError
from protocols.strict import Strict

_TITLES = {"triggers": "the trigger codes", "responder": "the responder", "eeg": "the amplifier"}
_ABSENT = "absent"


class Port(Strict):
    """`name` is as the rig writes it. `fires` is the stimulator whose current it fires, if any."""

    name: str
    used_for: str
    fires: str = ""

    @property
    def key(self) -> str:
        """What was told of a port is void once the rig uses it for something else."""
        return f"{self.name} for {self.used_for}"

    @property
    def is_parallel(self) -> bool:
        return self.name.casefold().startswith("0x") or "parport" in self.name


class PortQuestion(NamedTuple):
    """Which of the `choices` leads to the box that fires this `stimulator`?"""

    stimulator: str
    choices: tuple[Port, ...]
    reason: str

    @property
    def text(self) -> str:
        return f"Which port leads to the box that fires '{self.stimulator}'?"

    @property
    def unanswered(self) -> str:
        names = " or ".join(port.name for port in self.choices)
        return (
            f"Nothing is sent on {names} until the ports have been told apart, and there is "
            f"nobody to ask. {self.reason} Tactilab asks on the console's check screen, and in a "
            "terminal with a keyboard. If a session is running, stop it and resume it."
        )

    def described(self) -> dict[str, str]:
        """By name, with what is plugged in now. It does not give away what the rig says."""
        plugged = plugged_into(sorted(port.name for port in self.choices))
        return {
            name: "unplugged" if found is None else found.description or "plugged in"
            for name, found in plugged.items()
        }


class Ports(Strict):
    """All the ports of a rig that could be confused. Whatever opens a port is given these.

    `told` has, by key, the mark of what was plugged in when the experimenter told them apart.
    """

    ports: tuple[Port, ...]
    told: dict[str, str] = Field(default_factory=dict)

    @classmethod
    def of(cls, whole_rig: Rig, in_use: Rig | None = None, told: Mapping[str, str] = {}) -> Self:
        """`in_use` is the part that a protocol needs. A box that it leaves idle can still fire."""
        opened = {port.is_parallel for port in _ports_of(in_use or whole_rig, only_real=True)}
        every = _ports_of(whole_rig, only_real=False)
        return cls(
            ports=tuple(port for port in every if port.is_parallel in opened), told=dict(told)
        )

    def question(self) -> PortQuestion | None:
        """The next that the experimenter must answer, if any."""
        return next(self._questions(), None)

    def require_told_apart(self, port: str | None) -> None:
        """Raises `DeviceError` unless this port may be opened. A device without one always may."""
        for question in self._questions() if port else ():
            if any(port == each.name for each in question.choices):
                raise DeviceError(question.unanswered)

    def answered(self, question: PortQuestion, chosen: str | None) -> Self:
        """`chosen` is None if no port leads there. Raises `InputError` if the rig disagrees."""
        plugged = plugged_into([port.name for port in question.choices])
        own = next((port for port in question.choices if port.fires == question.stimulator), None)
        _require_as_in_rig(question, own, chosen, plugged)
        known = known_boxes()
        told = dict(self.told)
        boxes: dict[str, str] = {}
        if own:
            told[own.key] = _mark(plugged[own.name])
        are_others_harmless = all(port.key in told for port in question.choices if port.fires)
        for port in question.choices:
            identity = found.identity if (found := plugged[port.name]) else ""
            # A box that is known to fire another stimulator gets a question of its own.
            is_cleared = known.get(identity, "") in ("", question.stimulator)
            if port is own or (not port.fires and are_others_harmless and is_cleared):
                told[port.key] = _mark(found)
                boxes[identity] = port.fires
            elif known.get(identity) == question.stimulator:
                boxes[identity] = port.fires
        boxes.pop("", None)
        remember_boxes(boxes)
        return self.model_copy(update={"told": told})

    def _questions(self) -> Iterator[PortQuestion]:
        known = known_boxes() if self.ports else {}
        for is_parallel in (False, True):
            family = tuple(port for port in self.ports if port.is_parallel == is_parallel)
            if not family or not (any(known.values()) or any(port.fires for port in family)):
                continue
            plugged = plugged_into([port.name for port in family])
            if any(plugged.values()):
                yield from self._questions_about(family, plugged, known)

    def _questions_about(
        self, family: tuple[Port, ...], plugged: dict[str, Plugged | None], known: dict[str, str]
    ) -> Iterator[PortQuestion]:
        def remembered(port: Port) -> str | None:
            found = plugged[port.name]
            return known.get(found.identity) if found else None

        def is_known(port: Port) -> bool:
            is_as_told = self.told.get(port.key) == _mark(plugged[port.name])
            return is_as_told or remembered(port) == port.fires

        for port in family:
            if (stimulator := remembered(port)) and not port.fires:
                reason = (
                    f"By its USB identity, the box on {port.name} is the one that fires "
                    f"'{stimulator}', and the rig uses that port for {port.used_for}."
                )
                yield PortQuestion(stimulator, family, reason)
        for port in (port for port in family if port.fires):
            others = [other for other in family if other is not port]
            is_there = plugged[port.name] is not None
            if not (is_there and is_known(port)) and not all(map(is_known, others)):
                reason = (
                    f"If two were swapped, what is meant for {others[0].used_for} would fire "
                    f"'{port.fires}'."
                )
                yield PortQuestion(port.fires, family, reason)


def _mark(found: Plugged | None) -> str:
    return found.mark if found else _ABSENT


def _require_as_in_rig(
    question: PortQuestion,
    own: Port | None,
    chosen: str | None,
    plugged: dict[str, Plugged | None],
) -> None:
    stimulator = question.stimulator
    if chosen is None:
        if own and plugged[own.name]:
            raise InputError(
                f"The rig says that the box on {own.name} fires '{stimulator}', and something is "
                "plugged in there. Nothing was sent. Correct the rig's ports."
            )
    elif own is None or own.name != chosen:
        used_for = next(port.used_for for port in question.choices if port.name == chosen)
        raise InputError(
            f"The rig uses {chosen} for {used_for}, which would fire '{stimulator}'. Nothing was "
            "sent. The ports are swapped: correct them in the rig."
        )
    elif plugged[chosen] is None:
        raise InputError(f"Nothing is plugged into {chosen}. Plug the box in, and answer again.")


def _ports_of(rig: Rig, only_real: bool) -> Iterator[Port]:
    """The box of a stimulator that is simulated for today may well be plugged in."""
    for key, title in _TITLES.items():
        if name := getattr(getattr(rig, key), "port", None):
            yield Port(name=str(name), used_for=title)
    limits = current_limits(rig)
    for device, config in rig.named_stimulators.items():
        if config.simulated and (only_real or not config.settings.get("port")):
            continue
        if name := getattr(settings_of(config), "port", None):
            fires = device if device in limits else ""
            yield Port(name=str(name), used_for=f"'{device}'", fires=fires)
