"""The virtual participant's responder: its decisions as presses, not all of them good ones."""

from bisect import insort
from random import Random
from typing import Any

from hardware.interfaces import Clock
from hardware.responders.responder import Responder, Response
from hardware.simulated.observer import Decision
from protocols.model.answers import DEFAULT_KEYS, Answer

_LATE, _WRONG_KEY = 0.015, 0.01
_TAP_S, _READING_S = 0.03, 1.5


class Fingers(Responder):
    title = "Virtual participant"

    def __init__(self, clock: Clock, seed: int = 0) -> None:
        self._clock, self._random = clock, Random(f"{seed}/fingers")
        self._coming: list[Response] = []

    @classmethod
    def open(cls, settings: Any, clock: Clock) -> Responder:
        return cls(clock)

    def give(self, answer: Answer, decision: Decision, from_s: float, until_s: float) -> None:
        value, reaction_s = decision
        at_s = from_s + reaction_s
        keys = answer.presses_for(value)
        if answer.source == "signal":
            self._add(Response(value, at_s, is_awaited=True))
        elif answer.typed_as:
            self._add(Response(value, at_s, is_typed=True))
        elif not answer.is_speeded:
            for key in keys:
                self._tap(key, at_s := at_s + 2 * _TAP_S)
        elif keys:
            if self._random.random() < _WRONG_KEY and "g" not in answer.used_keys:
                self._tap("g", from_s + reaction_s / 2)
            is_late = self._random.random() < _LATE and not answer.waits
            self._tap(keys[0], until_s + 0.15 if is_late else at_s)

    def go_on(self, after_s: float) -> None:
        self._tap(DEFAULT_KEYS[-1], self._clock.now() + after_s + _READING_S)

    def poll(self) -> list[Response]:
        now_s = self._clock.now()
        due = [each for each in self._coming if each.time_s <= now_s]
        del self._coming[: len(due)]
        return due

    def close(self) -> None:
        self._coming.clear()

    def _tap(self, key: str, time_s: float) -> None:
        self._add(Response(key, time_s))
        self._add(Response(key, time_s + _TAP_S, is_release=True))

    def _add(self, response: Response) -> None:
        insort(self._coming, response, key=lambda each: each.time_s)
