"""The alarm that has paused a session, and how long an unattended one keeps trying."""

import math
from collections import Counter
from collections.abc import Iterable

from app.session.ipc.messages import Alarm
from protocols.procedures.history import Attempt

_RETRY_S = 2.0
_PATIENCE_S = 60.0
_MOST_TRIES = 3
_MOST_SETBACKS = 10


class Alarms:
    """A setback is a stall or an alarm. They are counted since the last trial that was finished."""

    def __init__(self) -> None:
        self.current: Alarm | None = None
        self._since_s = self._retry_s = math.inf
        self._tries: Counter[tuple[str, int]] = Counter()
        self._setbacks = 0
        self._hopeless = ""

    @property
    def has_too_many_setbacks(self) -> bool:
        return self._setbacks >= _MOST_SETBACKS

    def note_stall(self) -> None:
        self._setbacks += 1

    def note_finished_trial(self) -> None:
        self._setbacks = 0

    def sound(self, alarm: Alarm, now_s: float, cut_short: Iterable[Attempt]) -> None:
        self._setbacks += self.current is None
        self.current, self._since_s = alarm, min(self._since_s, now_s)
        self._retry_s = now_s + (_RETRY_S if alarm.source == "device" else 0)
        for segment in (attempt.segment for attempt in cut_short):
            self._tries[key := (segment.kind, segment.place)] += 1
            if self._tries[key] >= _MOST_TRIES and not self._hopeless:
                what = f"Trial {segment.trial}" if segment.trial else "One step"
                self._hopeless = f"{what} was tried {_MOST_TRIES} times."

    def clear(self) -> None:
        self.current, self._since_s = None, math.inf

    def reason_to_give_up(self, now_s: float) -> str | None:
        if self.current is None:
            return None
        has_lasted = now_s - self._since_s > _PATIENCE_S
        gives_up = self._hopeless or has_lasted or self.has_too_many_setbacks
        return f"{self._hopeless} {self.current.text}".strip() if gives_up else None

    def is_time_to_retry(self, now_s: float) -> bool:
        return self.current is not None and now_s >= self._retry_s
