"""The driver of the solenoid box."""

from collections import defaultdict
from collections.abc import Sequence

from hardware.interfaces import Clock, DeviceError, Pulse, Solenoids
from hardware.rig import SolenoidConfig
from hardware.serial_link import SerialLink
from hardware.solenoids import frames
from hardware.solenoids.frames import Answer, Command, DutyBudget, Frame, FrameReader

# Opening the port resets an Arduino, whose bootloader then takes up to two seconds. It is left
# in peace between greetings, since bytes can keep it waiting.
_HANDSHAKE_S = 4.0
_GREETING_EVERY_S = 0.5
_KEEP_ALIVE_S = 0.1
_ANSWER_S = 0.7
_LONGEST_LIGHT_MS = 65_535
_REFUSALS: dict[int, str] = {
    Answer.DAMAGED: "received a damaged command. Check its cable, and keep it clear of the coils",
    Answer.TOO_LONG: "refused a pulse as too long. Shorten the protocol's stimulus",
    Answer.OVER_DUTY: "refused a pulse, to let its coil cool. Wait ten seconds",
    Answer.NOT_GREETED: "restarted, or cut a pulse short. Check its power supply",
}


def open_box(config: SolenoidConfig, clock: Clock) -> Solenoids:
    link = SerialLink.open(config.port, frames.BAUD, "solenoid box")
    try:
        return SolenoidBox(link, clock)
    except DeviceError:
        link.close()
        raise


class SolenoidBox:
    def __init__(self, link: SerialLink, clock: Clock) -> None:
        self._link = link
        self._clock = clock
        self._reader = FrameReader(frames.TO_HOST)
        self._unanswered: dict[int, float] = {}
        self._sequence = 0
        self._sent_s = self.answered_until_s = 0.0
        greeting = self._greet()
        if greeting.first != frames.VERSION:
            raise DeviceError(f"The {link.name} has other firmware. Upload Tactilab's to it.")
        self._longest_s, self._duty = greeting.second / 1000, greeting.third / 100

    def refusal(self, pulses: Sequence[Pulse]) -> str | None:
        budgets: dict[int, DutyBudget] = defaultdict(
            lambda: DutyBudget(self._longest_s, self._duty)
        )
        for pulse in pulses:
            if pulse.number == frames.LED:
                if pulse.duration_s * 1000 > _LONGEST_LIGHT_MS:
                    return "The box's LED stays on for 65 s at most. Shorten the fixation."
            elif pulse.duration_s > self._longest_s:
                return (
                    f"The solenoid box allows pulses of {self._longest_s:g} s, and the protocol "
                    f"has one of {pulse.duration_s:g} s. Shorten it."
                )
            elif not budgets[pulse.number].spend(pulse.onset_s, *pulse[2:]):
                return (
                    f"Solenoid {pulse.number} would be on for more than {self._duty:.0%} of the "
                    "time, and overheat. Shorten the pulses, or space them out."
                )
        return None

    def pulse(self, number: int, duration_s: float, frequency_hz: float) -> float:
        duration_ms = max(round(duration_s * 1000), 1)
        return self._send(Command.PULSE, number, duration_ms, round(frequency_hz * 10))

    def light(self, duration_s: float) -> float:
        return self.pulse(frames.LED, duration_s, 0)

    def service(self) -> float:
        for frame in self._answers() if self._unanswered else ():
            if frame.kind != Answer.DONE:
                reason = _REFUSALS.get(frame.kind, "did not understand. Upload its firmware again")
                raise DeviceError(f"The {self._link.name} {reason}.")
            self.answered_until_s = self._unanswered.pop(frame.sequence, self.answered_until_s)
        now_s = self._clock.now()
        if now_s - min(self._unanswered.values(), default=now_s) > _ANSWER_S:
            raise DeviceError(f"The {self._link.name} has gone silent. Check its cable and power.")
        if now_s >= self._sent_s + _KEEP_ALIVE_S:
            self._send(Command.KEEP_ALIVE)
        return self._sent_s + _KEEP_ALIVE_S

    def silence(self) -> None:
        self._send(Command.ALL_OFF)

    def close(self) -> None:
        self._link.close(Frame(0, Command.ALL_OFF).encode(frames.TO_BOARD))

    def _send(self, command: Command, *arguments: int) -> float:
        self._sequence = self._sequence % 255 + 1
        encoded = Frame(self._sequence, command, *arguments).encode(frames.TO_BOARD)
        self._sent_s = self._unanswered[self._sequence] = self._clock.now()
        self._link.write(encoded)
        return self._sent_s

    def _answers(self) -> list[Frame]:
        # A damaged answer needs no handling here: its command stays unanswered.
        return [frame for frame in self._reader.feed(self._link.read()) if frame]

    def _greet(self) -> Frame:
        deadline_s = self._clock.now() + _HANDSHAKE_S
        while (now_s := self._clock.now()) < deadline_s:
            if not self._unanswered or now_s >= self._sent_s + _GREETING_EVERY_S:
                self._send(Command.HELLO)
            for frame in self._answers():
                if frame.kind == Answer.DONE and frame.sequence == self._sequence:
                    self._unanswered.clear()
                    return frame
            self._clock.rest_until(now_s + 0.01)
        raise DeviceError(
            f"The {self._link.name} does not answer. Check that this is its port, and that "
            "Tactilab's firmware is on the board."
        )
