"""A rig file: which devices a lab has, and how to reach them."""

import re
from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    PositiveFloat,
    PositiveInt,
    StringConstraints,
    field_validator,
    model_validator,
)

from hardware import format_1
from hardware.simulated.mishaps import Mishap
from protocols.errors import InputError, suggest
from protocols.formats.channels import ChannelOverrides
from protocols.formats.rig_timing import Measured
from protocols.model.plan import Plan
from protocols.reading.document import Document
from protocols.reading.validation import validate
from protocols.strict import Folded, Strict

RIG_FORMAT = 3
_SENSED = ("eeg", "force", "triggers")
_OWN_KEYS = (*_SENSED, "responder")
Simulated = Literal["simulated"]
Host = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9.\-]*$")]


class StreamAddress(Strict):
    """`source_id` and `host` tell apart streams that share a name."""

    stream: str
    source_id: str | None = None
    host: str | None = None


class OtherStream(StreamAddress):
    """One of `also_record`. A signal that stops pauses the session, if it is `essential`."""

    essential: bool | None = None

    @property
    def is_essential(self) -> bool:
        return self.essential is not False


class EegConfig(StreamAddress, ChannelOverrides):
    """A `board` is BrainFlow's. It gets a `stream` once a session publishes it.

    `rate_hz` is for a stream that states no rate or a wrong one, or a board that has several.
    """

    stream: str = ""
    board: str | None = None
    port: str | None = None
    serial_number: str | None = None
    reference: str | None = None
    trigger_stream: str | None = None
    trigger_mask: int = Field(default=255, ge=1)
    rate_hz: float | None = Field(default=None, ge=1, le=100_000)

    @field_validator("board")
    @classmethod
    def _as_one_spelling(cls, given: str | None) -> str | None:
        return given and "-".join(w for w in re.split(r"[\s_-]+", given.lower()) if w != "board")

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if not (self.stream or self.board):
            raise ValueError("the key 'stream' is missing. Add it, or a 'board'")
        if self.board and self.stream and not self.source_id:
            raise ValueError("give a 'stream' or a 'board', and not both")
        if not self.board and (self.port or self.serial_number):
            raise ValueError("only a 'board' has a 'port' or a 'serial_number'. Remove it")
        return self

    @field_validator("trigger_mask", mode="before")
    @classmethod
    def _is_no_row_of_bits(cls, given: Any) -> Any:
        if isinstance(given, str) and re.fullmatch(r"0[01]{3,}|[01]{8}|[01]{16}", given):
            raise ValueError(f"'{given}' looks like bits. Write 0b{given}, or {int(given, 2)}")
        return given


class ForceConfig(StreamAddress):
    """With `calibration`, `channels` are the six gauges in volts. Without, they are newtons."""

    channels: tuple[str, ...] = ()
    calibration: str | None = None
    scale: float = 1


class TriggerConfig(Strict):
    """`options` is for the settings of a lab's own driver.

    `to_amplifier` is false where the codes go elsewhere, so that they cannot be read back.
    """

    kind: str
    options: dict[str, str] = Field(default_factory=dict)
    port: str = ""
    baud: int | None = Field(default=None, gt=0)
    pulse_ms: float | None = Field(default=None, gt=0, le=1000)
    to_amplifier: bool = True


class StimulatorConfig(Strict):
    """`kind` is by default the stimulator's name. The other keys are that kind's settings."""

    model_config = ConfigDict(extra="allow")

    kind: Annotated[str, StringConstraints(to_lower=True)] = ""
    simulated: bool = False

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class ResponderConfig(Strict):
    """What the participant answers on. The other keys are that kind's settings."""

    model_config = ConfigDict(extra="allow")

    kind: Annotated[str, StringConstraints(to_lower=True)] = "keyboard"
    keys: dict[Folded, Folded] = Field(
        default_factory=dict,
        title="Buttons as keys",
        description="The protocol's key for each button, as in 1: f, 7: j",
    )
    pulse: Folded | None = Field(
        default=None, title="Outside pulse", description="The key that a scanner sends, if any"
    )
    with_keyboard: bool | None = Field(default=None, title="The keyboard answers too")


class ScreenConfig(Strict):
    """`monitor` counts from 1. By default: full screen on a second monitor, else a window."""

    monitor: int | None = Field(default=None, ge=1)
    fullscreen: bool | None = None
    photodiode: Literal["top-left", "top-right", "bottom-left", "bottom-right"] | None = None


class SimulationConfig(Strict):
    """`delay_ms` passes between each simulated output's command and its effect.

    A `loose_electrode` comes loose `loose_after_s` into a session. `mishaps` are by trial, and
    happen at its first attempt. `press_n` is the force of a touch, by condition or by its first
    factor. The others say which devices the simulated ones stand for, so that their own drivers
    run.
    """

    delay_ms: float = Field(default=0, ge=0, le=150)
    loose_electrode: str | None = None
    loose_after_s: float | None = Field(default=None, ge=0)
    mishaps: dict[PositiveInt, Mishap] | None = None
    press_n: dict[str, PositiveFloat] | None = None
    triggers: str | None = None
    responder: ResponderConfig | None = None
    also_record: tuple[str, ...] | None = None


class Rig(format_1.Format1Stimulators):
    """Read its stimulators from `named_stimulators`, which has those of either format."""

    format: int = Field(default=1, ge=1)
    name: str = ""
    eeg: EegConfig | Simulated | None = None
    force: ForceConfig | Simulated | None = None
    also_record: tuple[OtherStream, ...] = ()
    triggers: TriggerConfig | Simulated | None = None
    responder: ResponderConfig | Simulated | None = None
    stimulators: dict[str, StimulatorConfig | Simulated] = Field(default_factory=dict)
    screen: ScreenConfig = ScreenConfig()
    line_frequency: float = Field(default=50, ge=16, le=400)
    network: Literal["local", "lab"] = "local"
    known_peers: tuple[Host, ...] = ()
    simulation: SimulationConfig | None = None
    timing: dict[str, Measured] = Field(default_factory=dict)

    @field_validator("responder", mode="before")
    @classmethod
    def _from_bare_kind(cls, given: Any) -> Any:
        if isinstance(given, list | tuple):
            entries = [cls._from_bare_kind(each) for each in given]
            others = [each for each in entries if each != {"kind": "keyboard"}]
            if len(entries) != 2 or len(others) != 1 or not isinstance(others[0], dict):
                raise ValueError("list one device and 'keyboard', or give one responder alone")
            return others[0] | {"with_keyboard": True}
        is_kind = isinstance(given, str) and given.casefold() not in ("simulated", "none")
        return {"kind": given} if is_kind else given

    @field_validator("also_record", mode="before")
    @classmethod
    def _from_bare_names(cls, given: Any) -> Any:
        listed = given if isinstance(given, list | tuple) else [given]
        entries = (dict(each) if isinstance(each, StreamAddress) else each for each in listed)
        return [{"stream": each} if isinstance(each, str) else each for each in entries]

    @model_validator(mode="after")
    def _streams_are_named_once(self) -> Self:
        taken = [each for each in (self.eeg, self.force) if isinstance(each, StreamAddress)]
        names = [each.stream.casefold() for each in taken]
        names += [(getattr(self.eeg, "trigger_stream", None) or "").casefold()]
        for each in self.also_record:
            if each.stream.casefold() in names:
                raise ValueError(f"under 'also_record', '{each.stream}' is recorded already")
            names.append(each.stream.casefold())
        return self

    @model_validator(mode="after")
    def _names_are_free(self) -> Self:
        for name in self.stimulators:
            if name in (*_SENSED, "none", "", *format_1.translate_rig(self)):
                raise ValueError(f"under 'stimulators', the name '{name}' is taken. Use another")
        return self

    @model_validator(mode="after")
    def _responder_has_its_own_port(self) -> Self:
        port = str(getattr(self.responder, "port", "")).casefold()
        if port and port == getattr(self.triggers, "port", "").casefold():
            raise ValueError("the responder and the trigger box have one port. Give each its own")
        return self

    @model_validator(mode="after")
    def _no_cap_is_assumed(self) -> Self:
        if self.format > 1:
            format_1.require_cap(self)
        return self

    @property
    def named_stimulators(self) -> dict[str, StimulatorConfig]:
        entries = format_1.translate_rig(self)
        for name, config in self.stimulators.items():
            entry = {"simulated": True} if isinstance(config, str) else config.model_dump()
            entries[name] = entry | {"kind": entry.get("kind") or name}
        return {name: StimulatorConfig.model_validate(entry) for name, entry in entries.items()}

    def with_stimulators(self, configs: Mapping[str, StimulatorConfig]) -> "Rig":
        """The rig with these in place of its own, in format 1 where that can say the same."""
        entries = {name: config.model_dump() for name, config in configs.items()}
        short = {name: format_1.as_format_1(name, entry) for name, entry in entries.items()}
        others = {name: entry for name, entry in entries.items() if short[name] is None}
        fields = dict(self) | {key: short.get(key) for key in format_1.KEYS}
        fields |= {"stimulators": others, "format": 2 if others else 1}
        return validate(Rig, fields, Document("The rig", {}))

    def for_devices(self, needed: Collection[str]) -> "Rig":
        """The rig without what a protocol does not use. Raises if it lacks what one does."""
        held = [*self.named_stimulators, *["force"] * bool(self.force)]
        for name in (each for each in needed if each not in held):
            where = "" if name in ("force", *format_1.KEYS) else " under 'stimulators'"
            raise InputError(
                f"This protocol uses {name}, and the rig has none. Edit the rig, and give it "
                f"'{name}'{where}: the device, or 'simulated' to run without one."
                + f" {suggest(name, self.named_stimulators)}"
                * bool(where)
            )
        unused = dict.fromkeys({"force", *format_1.KEYS} - set(needed))
        kept = {name: config for name, config in self.stimulators.items() if name in needed}
        return self.model_copy(update=unused | {"stimulators": kept})

    def for_plan(self, plan: Plan) -> "Rig":
        """As `for_devices`, with no amplifier for a study without EEG. It says who answers."""
        rig = self.for_devices(plan.devices)
        if rig.force and not (rig.eeg and plan.records_eeg):
            raise InputError(
                "Force is recorded beside EEG. Use a rig and a protocol that have EEG."
            )
        # Without EEG, only the responder says whether the participant is real.
        responder = rig.answers_on if plan.takes_answers or not plan.records_eeg else rig.responder
        eeg = rig.eeg if plan.records_eeg else None
        needed = rig.model_copy(update={"eeg": eeg, "responder": responder})
        if self.answers_on == "simulated":
            return needed
        # What a step waits for is recorded, whether or not the rig lists it.
        names = {(each.stream or "").casefold(): each.stream or "" for each in plan.awaited}
        added = (
            OtherStream(**dict(self.address_of(name) or StreamAddress(stream=name)))
            for name in names.values()
            if needed.address_of(name) is None
        )
        return needed.model_copy(update={"also_record": (*needed.also_record, *added)})

    def address_of(self, stream: str) -> StreamAddress | None:
        """Of a stream that it records."""
        addresses: list[StreamAddress] = [
            each for each in (self.eeg, self.force) if isinstance(each, StreamAddress)
        ]
        if isinstance(self.eeg, EegConfig) and self.eeg.trigger_stream:
            addresses.append(StreamAddress(stream=self.eeg.trigger_stream, host=self.eeg.host))
        for each in (*addresses, *self.also_record):
            if each.stream.casefold() == stream.casefold():
                return StreamAddress(stream=each.stream, source_id=each.source_id, host=each.host)
        return None

    @property
    def answers_on(self) -> ResponderConfig | Simulated:
        return self.responder or ("simulated" if self.eeg == "simulated" else ResponderConfig())

    @property
    def is_simulated(self) -> bool:
        """Whether its participant is the virtual one."""
        return (self.eeg or self.responder) == "simulated"

    @property
    def has_synthetic_eeg(self) -> bool:
        """Whether its amplifier is BrainFlow's generator, which responds to nothing."""
        return isinstance(self.eeg, EegConfig) and self.eeg.board == "synthetic"

    def as_simulated(self) -> "Rig":
        """Every device simulated, with the stimulators' settings kept. It gains no amplifier."""
        configs = self.named_stimulators.items()
        simulated = {name: each.model_copy(update={"simulated": True}) for name, each in configs}
        own: dict[str, Any] = dict.fromkeys(_SENSED, "simulated")
        own |= {"responder": None} if self.eeg else {"eeg": None, "responder": "simulated"}
        twins = {
            "triggers": getattr(self.triggers, "kind", None),
            "responder": self.responder if self.responder != "simulated" else None,
            "also_record": tuple(each.stream for each in self.also_record),
        }
        if twins := {key: twin for key, twin in twins.items() if twin}:
            own["simulation"] = (self.simulation or SimulationConfig()).model_copy(update=twins)
        return self.with_stimulators(simulated).model_copy(update={**own, "also_record": ()})

    def as_stored(self) -> dict[str, Any]:
        """As `session.json` holds it."""
        unused = {key for key in ("stimulators", "timing", "also_record") if not getattr(self, key)}
        return self.model_dump(mode="json", exclude_none=True, exclude=unused)

    def amplifier_only(self) -> "Rig":
        """Force stays if it comes in the amplifier's stream, since its channels are not EEG."""
        both = (self.eeg, self.force)
        names = [each.stream.casefold() for each in both if isinstance(each, StreamAddress)]
        return self.for_devices(["force"] if len(names) == 2 and names[0] == names[1] else [])

    @property
    def real_outputs(self) -> tuple[str, ...]:
        """The trigger box and the stimulators, by name, that are not simulated."""
        names = (*["triggers"] * bool(self.triggers), *self.named_stimulators)
        return tuple(name for name in names if name not in self.simulated_devices)

    @property
    def simulated_devices(self) -> tuple[str, ...]:
        own = (key for key in _OWN_KEYS if getattr(self, key) == "simulated")
        return (*own, *(name for name, each in self.named_stimulators.items() if each.simulated))
