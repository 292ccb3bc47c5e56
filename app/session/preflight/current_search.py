"""Finding the current that a participant accepts, from below, in the console or the terminal."""

from app.session.preflight.messages import Tried, TryDevice
from app.session.request import current_problem
from hardware.currents import highest_next_ma
from hardware.stimulators.stimuli import OutputTest


class CurrentSearch:
    """`found_ma` is the last current that was given. The next may be up to `most_ma`."""

    def __init__(self, test: OutputTest) -> None:
        assert test.limit
        self._test = test
        self.limit = test.limit
        self.found_ma: float | None = None
        self.most_ma = highest_next_ma(0, test.limit.cap_ma)

    def problem_with(self, chosen_ma: float | None) -> str | None:
        """Why the session cannot start with this current. It must be the last that was given."""
        return current_problem(self._test, self.found_ma if chosen_ma == self.found_ma else None)

    def order(self, current_ma: float) -> TryDevice:
        """For the experimenter's own request, which arms the stimulator for that one test."""
        return TryDevice(device=self._test.device, level=current_ma, arms=True)

    def hear(self, tried: Tried) -> str:
        """Returns what to tell the experimenter."""
        self.found_ma = None if tried.refusal else tried.current_ma
        self.most_ma = tried.most_ma
        return tried.refusal or f"{tried.current_ma:g} mA was given."
