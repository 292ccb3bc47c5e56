"""The mark that a participant moves along a line: a step for a tap, and a glide for a held key."""

from protocols.model.answers import LINE_STEPS

_GLIDES_AFTER_S, _STEPS_PER_S = 0.25, 40


class Mark:
    """It starts in the middle. Its place depends only on the keys' own times."""

    def __init__(self) -> None:
        self._step = LINE_STEPS // 2
        self._held: tuple[int, float] | None = None

    def press(self, direction: int, time_s: float) -> None:
        self._step = _bounded(self._step_at(time_s) + direction)
        self._held = direction, time_s

    def release(self, direction: int, time_s: float) -> None:
        if self._held and self._held[0] == direction:
            self._step, self._held = self._step_at(time_s), None

    def share_at(self, time_s: float) -> float:
        return self._step_at(time_s) / LINE_STEPS

    def _step_at(self, time_s: float) -> int:
        direction, since_s = self._held or (0, time_s)
        glided = int(max(time_s - since_s - _GLIDES_AFTER_S, 0) * _STEPS_PER_S)
        return _bounded(self._step + direction * glided)


def _bounded(step: int) -> int:
    return min(max(step, 0), LINE_STEPS)
