"""A rig's trigger box and stimulators, each under a guard of its own."""

import logging
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, TypeVar

from hardware import platforms
from hardware.claims import claim, device_file
from hardware.currents import current_limits
from hardware.gate import LAPSED, Gate
from hardware.interfaces import Clock, DeviceError
from hardware.ports import Ports
from hardware.rig import Rig, TriggerConfig
from hardware.rig_file import require_own_lines, settings_of
from hardware.simulated.sensations import Sense
from hardware.stimulators.kinds import kind_named
from hardware.stimulators.recent import RecentStimuli, refusal
from hardware.stimulators.stimulator import Delivery, Stimulator, Timed
from hardware.triggers.drivers import open_trigger_box
from hardware.triggers.emulator import emulate_trigger_box
from hardware.watchdog import DEAD_MAN_S, Watchdog
from protocols.errors import InputError

TRIGGERS = "triggers"
_LONGEST_CODE_S = 1.1
_CONFIRMATION_S = 10.0
_log = logging.getLogger(__name__)
Result = TypeVar("Result")


class OutputError(DeviceError):
    def __init__(self, device: str, text: str) -> None:
        super().__init__(text)
        self.device = device


def output_titles(rig: Rig) -> dict[str, str]:
    """What the experimenter calls each output, by its name in the rig."""
    titles = {TRIGGERS: "Trigger box"} if rig.triggers else {}
    for name, config in rig.named_stimulators.items():
        title = kind_named(config.kind).title
        titles[name] = title if name == config.kind.partition("/")[0] else f"{title} '{name}'"
    return titles


def claim_outputs(rig: Rig) -> AbstractContextManager[None]:
    """Raises `DeviceError`, on entry, if another session or check has one of them."""
    titles = output_titles(rig)
    return claim({each: titles[name] for name, own in _addresses(rig).items() for each in own})


class Outputs:
    """Whatever a driver raises comes out as an `OutputError`, and keeps no other from going off.

    One object lasts through every reopening, since it knows what each stimulator has given. It is
    the only way to a driver: no port opens unless `ports` allows, and no current passes the `gate`
    without a permit.
    """

    def __init__(self, rig: Rig, ports: Ports, clock: Clock, rate_hz: float, sense: Sense) -> None:
        """`rate_hz` is the amplifier's. `sense` is where the simulated devices' outputs go."""
        self.rig, self._clock, self._rate_hz, self._sense = rig, clock, rate_hz, sense
        self._configs, self.titles = rig.named_stimulators, output_titles(rig)
        require_own_lines(rig)
        self._ports = ports
        self.gate = Gate(current_limits(rig), self.titles, clock)
        self._occasions: dict[Delivery, Hashable] = {}
        self._open: dict[str, Any] = {}
        self._recent: dict[str, RecentStimuli] = {}
        self._under_way: dict[Delivery, str] = {}
        self._code_until_s = -math.inf
        self._failure: OutputError | None = None
        self.watchdog = Watchdog(clock, self._switches)

    @property
    def lead_s(self) -> float:
        return max((each.lead_s for n, each in self._open.items() if n != TRIGGERS), default=0)

    def lead_of(self, name: str) -> float:
        return float(self._open[name].lead_s)

    def is_timed_by_computer(self, name: str, stimulus: Any) -> bool:
        return bool(self._open[name].is_timed_by_computer(stimulus))

    @property
    def answered_until_s(self) -> float:
        """The time up to which the trigger box is known to have worked, if it can say."""
        return getattr(self._open.get(TRIGGERS), "answered_until_s", math.inf)

    @property
    def cut_off_s(self) -> float | None:
        """When stimuli were cut off because `service` was not called, if any were."""
        missed_s = self.watchdog.missed_s
        return missed_s if any(each.end_s > missed_s for each in self._under_way) else None

    def is_open(self, name: str) -> bool:
        return name in self._open

    def is_under_way(self, delivery: Delivery) -> bool:
        return delivery in self._under_way

    def open(self, *names: str) -> None:
        """These, or all."""
        for name in names or self.titles:
            if name not in self._open:
                self._open[name] = self._guarded(name, self._open_one, name)

    def require_within_limits(self, runs: Iterable[Mapping[str, Sequence[Timed]]]) -> None:
        """Raises `InputError` for a run of stimuli that would be too much even from rest."""
        for name, timed in (each for planned in runs for each in planned.items()):
            if reason := self._guarded(name, refusal, self._open[name], timed):
                raise InputError(reason)

    def needing_rest(self, planned: Mapping[str, Sequence[Timed]]) -> str | None:
        """The title of a stimulator for which these would come too soon after its latest."""
        for name, timed in planned.items():
            if self._guarded(name, self._recent[name].refusal, self._open[name], timed):
                if reason := self._guarded(name, refusal, self._open[name], timed):
                    raise OutputError(name, reason)
                return self.titles[name]
        return None

    def prepare(self, name: str, timed: Timed, occasion: Hashable) -> Delivery:
        """`occasion` is the same whenever this would be the same stimulus over again."""
        at_s, duration_s, stimulus = timed
        if name in self.gate.limits:
            self._guarded(name, self.gate.require_permit, name, stimulus.level, occasion)
        self.watchdog.arm()
        self._recent[name].add(timed)
        delivery = self._guarded(name, self._open[name].prepare, stimulus, at_s, duration_s)
        self._under_way[delivery] = name
        self._occasions = {
            each: o for each, o in self._occasions.items() if each in self._under_way
        }
        self._occasions[delivery] = occasion
        return delivery

    def fire(self, delivery: Delivery) -> None:
        """A failure waits for `service`, since what the others give must still be recorded."""
        if name := self._under_way.get(delivery):
            self._tolerantly(name, self._fire, name, delivery)

    def send(self, code: int) -> float | None:
        """When the trigger code goes out, if it does. A failure waits for `service`."""
        if TRIGGERS not in self._open:
            return None
        self.watchdog.arm()
        self._code_until_s = self._clock.now() + _LONGEST_CODE_S
        return self._tolerantly(TRIGGERS, self._open[TRIGGERS].send, code)

    def service(self) -> float:
        """Returns when to be called next at the latest. Raises for a device that has failed."""
        self.raise_failure()
        self._end_currents_without_permit()
        wakes_s = [self._guarded(name, each.service) for name, each in self._open.items()]
        now_s, missed_s = self._clock.now(), self.watchdog.missed_s
        for delivery in list(self._under_way):
            if delivery.is_settled and delivery.end_s < min(now_s, missed_s):
                del self._under_way[delivery]
            elif now_s > delivery.end_s + _CONFIRMATION_S and missed_s == math.inf:
                raise self.failed(delivery, "did not confirm a stimulus")
        is_on = bool(self._under_way) or now_s < self._code_until_s
        self.watchdog.feed(is_on)
        if self.watchdog.missed_s < math.inf and self.cut_off_s is None:
            self.watchdog.forget()
        return min([*wakes_s, now_s + DEAD_MAN_S / 3 if is_on else math.inf])

    def keep_time_until(self, deadline_s: float) -> None:
        """Serve the stimuli that the computer times, and nothing else, up to a deadline."""
        while timed := {
            name
            for delivery, name in self._under_way.items()
            if not delivery.is_settled and self.is_timed_by_computer(name, delivery.stimulus)
        }:
            wakes_s = [self._tolerantly(name, self._open[name].service) for name in timed]
            if self._failure or min(wakes_s) >= deadline_s or self._clock.now() >= deadline_s:
                return
            self._clock.wait_until(min(wakes_s))

    def report_later(self, error: OutputError) -> None:
        _log.warning("%s", error)
        self._failure = self._failure or error

    def raise_failure(self) -> None:
        """The first that was kept for later, if any was."""
        if failure := self._failure:
            self._failure = None
            raise failure

    def failed(self, delivery: Delivery, what: str) -> OutputError:
        name = self._under_way[delivery]
        return OutputError(name, f"{self.titles[name]}: it {what}. Check its cable and its power.")

    def silence(self) -> None:
        """Reaches every device, even when one has failed; `service` then reports that one."""
        cut_s = min(self._clock.now(), self.watchdog.missed_s)
        for switch in self._switches():
            switch()
        for delivery in [each for each in self._under_way if each.end_s > cut_s]:
            delivery.fault = delivery.fault or "the stimulus was cut short"
            del self._under_way[delivery]
        self.watchdog.disarm()

    def close(self, *names: str) -> None:
        """These, or all. They can be opened again."""
        self.silence()
        for name in names or list(self._open):
            if name in self._open:
                self._tolerantly(name, self._open.pop(name).close)
        self._under_way = {d: name for d, name in self._under_way.items() if name in self._open}
        if self._failure and self._failure.device not in self._open:
            self._failure = None

    def __enter__(self) -> "Outputs":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
        self.watchdog.stop()
        for recent in self._recent.values():
            recent.close()

    def _open_one(self, name: str) -> Any:
        if name == TRIGGERS:
            if isinstance(self.rig.triggers, TriggerConfig):
                self._ports.require_told_apart(self.rig.triggers.port)
                return open_trigger_box(self.rig.triggers, self._clock, self._rate_hz)
            twin = self.rig.simulation.triggers if self.rig.simulation else None
            return emulate_trigger_box(
                TriggerConfig(kind=twin or "byte"), self._clock, self._rate_hz, self._sense
            )
        config = self._configs[name]
        kind, settings = kind_named(config.kind), settings_of(config)
        if not config.simulated:
            self._ports.require_told_apart(getattr(settings, "port", None))
        if name not in self._recent:
            path = (
                None if config.simulated else device_file(kind.address(settings) + name, ".jsonl")
            )
            self._recent[name] = RecentStimuli(kind.Stimulus, self._clock.now(), path)
        stimulator: Stimulator = (
            kind.emulate(settings, self._clock, self._sense)
            if config.simulated
            else kind.open(settings, self._clock)
        )
        return stimulator

    def _fire(self, name: str, delivery: Delivery) -> None:
        is_current = name in self.gate.limits
        if is_current:
            self.gate.spend(name, delivery.stimulus.level, self._occasions[delivery])
        self._open[name].fire(delivery)
        if is_current and delivery.onset_s is not None:
            self.gate.note_accepted(name, delivery.stimulus.level)

    def _end_currents_without_permit(self) -> None:
        """A train goes on by itself once it is fired."""
        if not self.gate.has_lapsed:
            return
        for delivery, name in self._under_way.items():
            if name in self.gate.limits and not delivery.is_settled:
                self.silence()
                raise OutputError(name, f"{self.titles[name]}: it is disarmed. {LAPSED}")

    def _switches(self) -> Iterator[Callable[[], None]]:
        """Stimulators first."""
        for name, device in reversed(list(self._open.items())):
            yield partial(self._tolerantly, name, device.silence)

    def _guarded(self, name: str, act: Callable[..., Result], *arguments: Any) -> Result:
        try:
            return act(*arguments)
        except (DeviceError, InputError) as error:
            raise OutputError(name, str(error)) from error
        except Exception as error:
            _log.exception("The driver of '%s' failed", name)
            raise OutputError(
                name,
                f"{self.titles[name]}: its driver failed ({type(error).__name__}: {error}). Check "
                "the device's cable and its power.",
            ) from error

    def _tolerantly(self, name: str, act: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return self._guarded(name, act, *arguments)
        except OutputError as error:
            self.report_later(error)
            return None


def _addresses(rig: Rig) -> dict[str, list[str]]:
    addresses = {
        name: kind_named(config.kind).addresses(settings_of(config))
        for name, config in rig.named_stimulators.items()
        if not config.simulated
    }
    if isinstance(box := rig.triggers, TriggerConfig):
        own = f"{box.kind.casefold()} {sorted(box.options.items())}"
        addresses[TRIGGERS] = [platforms.current.port_address(box.port) if box.port else own]
    return addresses
