"""The driver of the solenoid box."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from pydantic import Field

from hardware.interfaces import Clock, DeviceError
from hardware.serial_link import SerialLink
from hardware.simulated.port import EmulatedPort
from hardware.simulated.sensations import Sense
from hardware.stimulators.solenoids import frames
from hardware.stimulators.solenoids.emulator import SolenoidBoard
from hardware.stimulators.solenoids.frames import Answer, Command, DutyBudget, Frame, FrameReader
from hardware.stimulators.stimulator import Delivery, Stimulator, Stimulus, Timed
from protocols.errors import InputError
from protocols.strict import Strict

# Opening the port resets an Arduino, whose bootloader then takes up to two seconds. It is left
# in peace between greetings, since bytes can keep it waiting.
_HANDSHAKE_S = 4.0
_GREETING_EVERY_S = 0.5
_KEEP_ALIVE_S = 0.1
_ANSWER_S = 0.7
_LONGEST_LIGHT_MS = 65_535
_NUMBERS = {"1": 1, "2": 2, "3": 3, "4": 4, "led": frames.LED}
_REFUSALS: dict[int, str] = {
    Answer.DAMAGED: "received a damaged command. Check its cable, and keep it clear of the coils",
    Answer.TOO_LONG: "refused a pulse as too long. Shorten the protocol's stimulus",
    Answer.OVER_DUTY: "refused a pulse, to let its coil cool. Wait ten seconds",
    Answer.NOT_GREETED: "restarted, or cut a pulse short. Check its power supply",
}


class BoxSettings(Strict):
    port: str = Field(title="Port")


class SolenoidPulse(Stimulus):
    """A vibration of one solenoid, or a steady push if `frequency_hz` is 0; or the LED."""

    output: Literal["1", "2", "3", "4", "led"]
    frequency_hz: float = Field(default=0, ge=0, le=250)

    @property
    def number(self) -> int:
        return _NUMBERS[self.output]


@dataclass(eq=False)
class _Pulse(Delivery):
    """Its frame is made ahead, so that firing is only a write."""

    frame: bytes = b""


class _Sent(NamedTuple):
    at_s: float
    command: int
    pulse: Delivery | None


class SolenoidBox(Stimulator):
    """A pulse is confirmed by its own answer, and one after its end that shows no restart."""

    title = "Solenoid box"
    Settings = BoxSettings
    Stimulus = SolenoidPulse
    simulated_settings = {"port": ""}  # noqa: RUF012

    def __init__(self, link: SerialLink, clock: Clock) -> None:
        self._link = link
        self._clock = clock
        self._reader = FrameReader(frames.TO_HOST)
        self._unanswered: dict[int, _Sent] = {}
        self._accepted: list[Delivery] = []
        self._sequence = 0
        self._sent_s = 0.0
        greeting = self._greet()
        if greeting.first != frames.VERSION:
            raise DeviceError(f"The {link.name} has other firmware. Upload Tactilab's to it.")
        self._longest_s, self._duty = greeting.second / 1000, greeting.third / 100

    @classmethod
    def open(cls, settings: BoxSettings, clock: Clock) -> Stimulator:
        link = SerialLink.open(settings.port, frames.BAUD, "solenoid box")
        try:
            return cls(link, clock)
        except DeviceError:
            link.close()
            raise

    @classmethod
    def emulate(cls, settings: BoxSettings, clock: Clock, sense: Sense) -> Stimulator:
        port = EmulatedPort(SolenoidBoard(clock, sense).receive)
        return cls(SerialLink(port, "solenoid box"), clock)

    @classmethod
    def tests(cls, settings: BoxSettings, used: Sequence[Timed]) -> list[Timed]:
        frequency_hz = next((s.frequency_hz for *_, s in used if s.number != frames.LED), 40)
        pulses = [{"output": str(n), "frequency_hz": frequency_hz} for n in range(1, 5)]
        return [
            *(Timed(0, 0.3, SolenoidPulse.model_validate(each)) for each in pulses),
            Timed(0, 1, SolenoidPulse(output="led")),
        ]

    def check(self, planned: Sequence[Timed]) -> None:
        budgets: dict[str, DutyBudget] = defaultdict(
            lambda: DutyBudget(self._longest_s, self._duty)
        )
        for onset_s, duration_s, pulse in planned:
            if pulse.output == "led":
                if duration_s * 1000 > _LONGEST_LIGHT_MS:
                    raise InputError(
                        "The box's LED stays on for 65 s at most. Shorten the fixation."
                    )
            elif duration_s > self._longest_s:
                raise InputError(
                    f"The solenoid box allows pulses of {self._longest_s:g} s, and the protocol "
                    f"has one of {duration_s:g} s. Shorten it."
                )
            elif not budgets[pulse.output].spend(onset_s, duration_s, pulse.frequency_hz):
                raise InputError(
                    f"Solenoid {pulse.output} would be on for more than {self._duty:.0%} of the "
                    "time, and overheat. Shorten the pulses, or space them out."
                )

    def prepare(self, stimulus: SolenoidPulse, at_s: float, duration_s: float) -> Delivery:
        duration_ms, decihertz = max(round(duration_s * 1000), 1), round(stimulus.frequency_hz * 10)
        frame = self._frame(Command.PULSE, stimulus.number, duration_ms, decihertz)
        return _Pulse(stimulus, at_s, duration_s, frame=frame)

    def fire(self, delivery: Delivery) -> None:
        assert isinstance(delivery, _Pulse)
        delivery.onset_s = self._send(delivery.frame, delivery)

    def service(self) -> float:
        asked_s = self._clock.now()
        for frame in self._answers() if self._unanswered else ():
            self._take_answer(frame)
        now_s = self._clock.now()
        if any(asked_s - sent.at_s > _ANSWER_S for sent in self._unanswered.values()):
            raise DeviceError(f"The {self._link.name} has gone silent. Check its cable and power.")
        if now_s >= self._sent_s + _KEEP_ALIVE_S:
            self._send(self._frame(Command.KEEP_ALIVE))
        return self._sent_s + _KEEP_ALIVE_S

    def silence(self) -> None:
        """After a stall the board may have switched itself off, and then needs a greeting."""
        has_stalled = self._clock.now() - self._sent_s > 0.8 * frames.HOST_QUIET_S
        self._send(self._frame(Command.HELLO if has_stalled else Command.ALL_OFF))

    def close(self) -> None:
        self._link.close(Frame(0, Command.ALL_OFF).encode(frames.TO_BOARD))

    def _frame(self, command: Command, *arguments: int) -> bytes:
        self._sequence = self._sequence % 255 + 1
        return Frame(self._sequence, command, *arguments).encode(frames.TO_BOARD)

    def _send(self, frame: bytes, pulse: Delivery | None = None) -> float:
        self._sent_s = sent_s = self._clock.now()
        self._link.write(frame)
        self._unanswered[frame[1]] = _Sent(sent_s, frame[2], pulse)
        return sent_s

    def _take_answer(self, frame: Frame) -> None:
        if frame.kind != Answer.DONE:
            reason = _REFUSALS.get(frame.kind, "did not understand. Upload its firmware again")
            raise DeviceError(f"The {self._link.name} {reason}.")
        if frame.sequence not in self._unanswered:
            return
        if frame.sequence != next(iter(self._unanswered)):
            raise DeviceError(
                f"The {self._link.name} missed a command. Check its cable, and keep it clear of "
                "the coils."
            )
        sent = self._unanswered.pop(frame.sequence)
        if sent.command in (Command.KEEP_ALIVE, Command.PULSE):
            for pulse in self._accepted:
                pulse.is_confirmed = pulse.end_s <= sent.at_s
        self._accepted = [each for each in self._accepted if not each.is_confirmed]
        if sent.pulse:
            self._accepted.append(sent.pulse)

    def _answers(self) -> list[Frame]:
        # A damaged answer needs no handling here: its command stays unanswered.
        return [frame for frame in self._reader.feed(self._link.read()) if frame]

    def _greet(self) -> Frame:
        deadline_s = self._clock.now() + _HANDSHAKE_S
        while (now_s := self._clock.now()) < deadline_s:
            if not self._unanswered or now_s >= self._sent_s + _GREETING_EVERY_S:
                self._send(self._frame(Command.HELLO))
            for frame in self._answers():
                if frame.kind == Answer.DONE and frame.sequence == self._sequence:
                    self._unanswered.clear()
                    return frame
            self._clock.rest_until(now_s + 0.01)
        raise DeviceError(
            f"The {self._link.name} does not answer. Check that this is its port, and that "
            "Tactilab's firmware is on the board."
        )
