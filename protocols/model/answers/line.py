"""A rating on a line, along which the participant moves a mark."""

from typing import ClassVar

from protocols.model.answers.answer import DEFAULT_KEYS, Answer, Entry
from protocols.model.ranges import Range

# A press moves the mark by one of this many steps.
_STEPS = 100
_GLIDES_AFTER_S = 0.25
_STEPS_PER_S = 40
_KEYS = (*DEFAULT_KEYS, "k")


class Line(Answer):
    """Its keys move the mark left, move it right, and confirm it."""

    key: ClassVar[str] = "line"

    line: tuple[float, float]

    def _require_sound(self) -> None:
        if self.line[0] >= self.line[1]:
            raise ValueError("a line goes from the lower number to the higher")
        self._require_keys(len(_KEYS))

    @property
    def range(self) -> Range:
        return Range(span=self.line)

    @property
    def rating_span(self) -> tuple[float, float]:
        return self.line

    @property
    def used_keys(self) -> tuple[str, ...]:
        return self.keys or _KEYS

    @property
    def line_ends(self) -> tuple[str, ...]:
        return self.labels or tuple(f"{end:g}" for end in self.line)

    @property
    def legend(self) -> str:
        left, right, confirm = map(str.upper, self.used_keys)
        return f"{left} and {right} move the mark. {confirm} confirms."

    def entry(self) -> Entry:
        return Mark(self)

    def presses_for(self, value: str) -> list[str]:
        low, high = self.line
        left, right, confirm = self.used_keys
        taps = round(((float(value) - low) / (high - low) - 0.5) * _STEPS)
        return [right if taps > 0 else left] * abs(taps) + [confirm]


class Mark(Entry):
    """It starts in the middle, steps for a tap, and glides while a key is held.

    Its place depends only on the keys' own times.
    """

    def __init__(self, line: Line) -> None:
        self._ends = line.line
        self._directions = dict(zip(line.used_keys, (-1, 1), strict=False))
        self._step = _STEPS // 2
        self._held: tuple[int, float] | None = None

    def press(self, key: str, time_s: float) -> str | None:
        if direction := self._directions.get(key):
            self._step = _bounded(self._step_at(time_s) + direction)
            self._held = direction, time_s
            return None
        low, high = self._ends
        return f"{round(low + (high - low) * self.mark_at(time_s), 6) + 0:g}"

    def release(self, key: str, time_s: float) -> None:
        if self._held and self._held[0] == self._directions.get(key):
            self._step = self._step_at(time_s)
            self._held = None

    def mark_at(self, time_s: float) -> float:
        return self._step_at(time_s) / _STEPS

    def _step_at(self, time_s: float) -> int:
        direction, since_s = self._held or (0, time_s)
        glided = int(max(time_s - since_s - _GLIDES_AFTER_S, 0) * _STEPS_PER_S)
        return _bounded(self._step + direction * glided)


def _bounded(step: int) -> int:
    return min(max(step, 0), _STEPS)
