"""The virtual participant's touches and the virtual experimenter's marks, with their mishaps."""

from app.session.runner.messages import Command, Progress
from hardware.rig import SimulationConfig
from hardware.simulated.mishaps import Mishap, as_made
from hardware.simulated.sensations import AtTheSensor, Handling, Sense

_RESTING_N, _FOR_GOOD_S = 1.5, 1e6
# As shares of the step.
_LATE_BY, _LIFTED_AT = 0.6, 0.5


class Hands:
    """`marks` are what the experimenter is to send, and when. Only `simulate` takes them."""

    def __init__(self, config: SimulationConfig | None, sense: Sense) -> None:
        self._mishaps = dict(config.mishaps or {}) if config else {}
        self._press_n = (config.press_n or {}) if config else {}
        self._sense = sense
        self._span_s = (0.0, 0.0)
        self._touched: int | None = None
        self.marks: list[tuple[float, Command]] = []

    def follow(self, progress: Progress, now_s: float) -> None:
        if abs(progress.touch_span_s[0] - self._span_s[0]) >= 1e-3:
            self._begin_or_end(progress, now_s)
        is_free = progress.touch is None and progress.trial in (None, self._touched)
        coming = progress.next_trial or 0
        if is_free and progress.step and self._mishaps.get(coming) == "hand at zero":
            del self._mishaps[coming]
            self._sense(AtTheSensor(time_s=now_s, duration_s=_FOR_GOOD_S, resting_n=_RESTING_N))

    def _begin_or_end(self, progress: Progress, now_s: float) -> None:
        start_s, stop_s = progress.touch_span_s
        if now_s < self._span_s[1] - 0.02:
            self._sense(Handling(time_s=now_s, duration_s=0, touch=None))
        self._span_s = start_s, stop_s
        if progress.touch is None:
            return
        self._touched = progress.trial
        mishap = None if progress.is_marked else self._mishaps.pop(progress.trial or 0, None)
        if progress.awaits_contact and not progress.is_marked and not progress.question:
            self._plan_marks(mishap, start_s, stop_s - start_s)
        if mishap == "dead sensor":
            self._sense(
                AtTheSensor(time_s=start_s, duration_s=stop_s - start_s + 0.1, is_dead=True)
            )
        if mishap != "late contact" and (touch := as_made(progress.touch, mishap)):
            names = progress.condition, progress.condition.partition("/")[0]
            force_n = next(filter(None, map(self._press_n.get, names)), None)
            self._sense(
                Handling(time_s=start_s, duration_s=stop_s - start_s, touch=touch, force_n=force_n)
            )

    def _plan_marks(self, mishap: Mishap | None, start_s: float, duration_s: float) -> None:
        if mishap != "no contact":
            delay_s = _LATE_BY * duration_s if mishap == "late contact" else 0
            self.marks.append((start_s + delay_s, Command(action="contact")))
        if mishap == "early lift":
            self.marks.append((start_s + _LIFTED_AT * duration_s, Command(action="lift")))
