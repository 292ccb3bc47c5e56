"""The far end of the solenoid box's driver. It takes the host's bytes and returns its own."""

from hardware.interfaces import Clock
from hardware.simulated.sensations import Sense, Tap
from hardware.stimulators.solenoids import frames
from hardware.stimulators.solenoids.frames import Answer, Command, DutyBudget, Frame, FrameReader

_LONGEST_MS = 1000
_DUTY_PERCENT = 25
_OUTPUTS = 5


class SolenoidBoard:
    """Answers as the firmware does."""

    def __init__(self, clock: Clock, sense: Sense) -> None:
        self._clock = clock
        self._sense = sense
        self._reader = FrameReader(frames.TO_BOARD)
        self._is_greeted = False
        self._heard_s = 0.0
        self._on_until_s = [0.0] * _OUTPUTS
        self._budgets = [
            DutyBudget(_LONGEST_MS / 1000, _DUTY_PERCENT / 100) for _ in range(_OUTPUTS)
        ]

    def receive(self, data: bytes) -> bytes:
        quiet_s = self._heard_s + frames.HOST_QUIET_S
        if self._clock.now() > quiet_s and self._all_off(quiet_s):
            self._is_greeted = False
        answers = [
            (frame.sequence, self._obey(frame)) if frame else (0, Answer.DAMAGED)
            for frame in self._reader.feed(data)
        ]
        return b"".join(
            Frame(*answer, frames.VERSION, _LONGEST_MS, _DUTY_PERCENT).encode(frames.TO_HOST)
            for answer in answers
        )

    def _obey(self, frame: Frame) -> Answer:
        self._heard_s = self._clock.now()
        if frame.kind in (Command.HELLO, Command.ALL_OFF):
            self._is_greeted |= frame.kind == Command.HELLO
            self._all_off(self._heard_s)
            return Answer.DONE
        if frame.kind not in (Command.KEEP_ALIVE, Command.PULSE):
            return Answer.INVALID
        if not self._is_greeted:
            return Answer.NOT_GREETED
        return self._pulse(*frame[2:]) if frame.kind == Command.PULSE else Answer.DONE

    def _pulse(self, number: int, duration_ms: int, decihertz: int) -> Answer:
        if number >= _OUTPUTS or not duration_ms:
            return Answer.INVALID
        if number != frames.LED:
            if duration_ms > _LONGEST_MS:
                return Answer.TOO_LONG
            budget = self._budgets[number]
            if not budget.spend(self._clock.now(), duration_ms / 1000, decihertz / 10):
                return Answer.OVER_DUTY
        self._switch(self._heard_s, number, duration_ms / 1000, decihertz / 10)
        return Answer.DONE

    def _all_off(self, now_s: float) -> bool:
        """Returns whether anything was on."""
        numbers = [number for number, until_s in enumerate(self._on_until_s) if until_s > now_s]
        for number in numbers:
            self._switch(now_s, number, 0, 0)
        return bool(numbers)

    def _switch(self, now_s: float, number: int, duration_s: float, frequency_hz: float) -> None:
        self._on_until_s[number] = now_s + duration_s
        self._sense(
            Tap(time_s=now_s, number=number, duration_s=duration_s, frequency_hz=frequency_hz)
        )
