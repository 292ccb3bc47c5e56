"""What a kind of stimulator has to provide. Nothing outside its own module knows more of it."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

from pydantic import BaseModel

from hardware import platforms
from hardware.interfaces import Clock
from hardware.simulated.sensations import Sense
from protocols.strict import Strict

_LONGEST_TEST_S = 1.0

LONGEST_MEMORY_S = 600.0


class Stimulus(Strict):
    """What a step asks of one output. A kind adds its own fields, and may narrow `output`.

    A field named `level` is multiplied by the level that is set with the participant. For a
    stimulator that passes a current, a `level` that the step states is in mA, and stays as it is.
    """

    output: str = ""

    def at_level(self, level: float) -> Self:
        own = getattr(self, "level", None)
        return self if own is None else self.model_copy(update={"level": own * level})


class CurrentLimit(NamedTuple):
    """Of a stimulator that passes a current. `dials` says how its own controls must be set."""

    cap_ma: float
    dials: str
    is_set_by_hand: bool = False


class Peak(NamedTuple):
    """The `share` of its level that a stimulus reaches, and that it would `without_ramps`."""

    share: float = 1
    without_ramps: float = 1

    @property
    def recorded_share(self) -> float:
        """A sine that is sampled just beside its crest has still reached its level."""
        return 1 if self.share > 0.99 else self.share

    @property
    def lost_to_ramps(self) -> float:
        return 1 - self.share / self.without_ramps if self.without_ramps else 0


class Timed(NamedTuple):
    onset_s: float
    duration_s: float
    stimulus: Any


@dataclass(eq=False)
class Delivery:
    """What became of one stimulus that was due `at_s`. Its driver fills in the rest.

    It is confirmed once the device is known to have given all of it. With a `fault`, it was given
    badly, and its trial is kept out of the analysis. Masking noise is ended by shortening it.
    `measured_ma` is a current's peak, where the stimulator's monitor is read.
    """

    stimulus: Any
    at_s: float
    duration_s: float
    onset_s: float | None = None
    is_confirmed: bool = False
    fault: str = ""
    measured_ma: float | None = None

    @property
    def end_s(self) -> float:
        return (self.at_s if self.onset_s is None else self.onset_s) + self.duration_s

    @property
    def is_settled(self) -> bool:
        return self.is_confirmed or bool(self.fault)


class Stimulator(ABC):
    """Once open it never sleeps, and it raises `DeviceError` with a sentence when it has failed.

    `Settings` is its entry in a rig, and the rig editor's form. `simulated_settings` fill in what
    a simulated one's entry leaves out. `prepare` comes at least `lead_s` before a stimulus.
    """

    title: ClassVar[str]
    Settings: ClassVar[type[BaseModel]]
    Stimulus: ClassVar[type[Stimulus]]
    simulated_settings: ClassVar[Mapping[str, Any]] = {}
    lead_s: float = 0.0
    # For how long after its start a stimulus can bear on whether another is within the limits.
    memory_s: ClassVar[float] = LONGEST_MEMORY_S

    @classmethod
    @abstractmethod
    def open(cls, settings: Any, clock: Clock) -> "Stimulator":
        """Open the real device, with every output off."""

    @classmethod
    @abstractmethod
    def emulate(cls, settings: Any, clock: Clock, sense: Sense) -> "Stimulator":
        """The same driver on an emulator, which tells `sense` what reaches the skin."""

    @classmethod
    def address(cls, settings: Any) -> str:
        """The same text for any two entries that mean one physical device."""
        port = getattr(settings, "port", "")
        return (
            platforms.current.port_address(port)
            if port
            else f"{cls.title} {settings.model_dump_json()}"
        )

    @classmethod
    def addresses(cls, settings: Any) -> list[str]:
        """For an entry that may span several devices."""
        return [cls.address(settings)]

    @classmethod
    def outputs(cls, settings: Any, is_simulated: bool) -> Collection[str] | None:
        """Their names, where the rig decides them and `Stimulus` cannot know."""
        return None

    @classmethod
    def current_limit(cls, settings: Any) -> CurrentLimit | None:
        """A stimulator that has one takes its `level` in mA, and fires only while it is armed."""
        return None

    @classmethod
    def is_timed_by_computer(cls, stimulus: Any) -> bool:
        """Whether `service` gives its later parts, and so may not be held up while it lasts."""
        return False

    @classmethod
    def peak_of(cls, stimulus: Any, duration_s: float) -> Peak:
        """A short stimulus, or a quiet file, may never come up to its level."""
        return Peak()

    @classmethod
    def find(cls) -> Mapping[str, Sequence[str]]:
        """By setting, the values that this computer offers, for the rig editor."""
        from hardware.usb import serial_ports

        return {"port": list(serial_ports())} if "port" in cls.Settings.model_fields else {}

    @classmethod
    def tests(cls, settings: Any, used: Sequence[Timed]) -> list[Timed]:
        """For the check screen: a stimulus per output. By default, the protocol's strongest."""
        by_level = sorted(used, key=lambda each: getattr(each.stimulus, "level", 0))
        strongest = {each.stimulus.output: each for each in by_level}
        return [
            Timed(0, min(each.duration_s, _LONGEST_TEST_S), each.stimulus)
            for _, each in sorted(strongest.items())
        ]

    def check(self, planned: Sequence[Timed]) -> None:  # noqa: B027
        """Raise `InputError` if these stimuli, from rest, would break the device's limits.

        It is asked for the whole session, and before each trial for that trial and the latest
        stimuli, so its limits hold through repeats, reopenings and resumes.
        """

    def prepare(self, stimulus: Any, at_s: float, duration_s: float) -> Delivery:
        return Delivery(stimulus, at_s, duration_s)

    @abstractmethod
    def fire(self, delivery: Delivery) -> None:
        """It is due now. Start it, unless `prepare` has arranged that."""

    @abstractmethod
    def service(self) -> float:
        """Confirm deliveries, without blocking. Returns when to be called next at the latest."""

    @abstractmethod
    def silence(self) -> None:
        """Switch every output off at once, and forget what was prepared.

        If the runner hangs, this is called from another thread.
        """

    @abstractmethod
    def close(self) -> None:
        """Silence and release the device. Safe on one that has failed."""
