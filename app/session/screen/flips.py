"""What the runner needs of a cue screen, and how flips are aimed at deadlines."""

import statistics
from itertools import pairwise
from typing import Literal, Protocol

from app.session.screen.scene import Scene
from hardware.interfaces import Clock

Key = Literal["escape", "space"]
_NOMINAL_FRAME_S = 1 / 60


class Display(Protocol):
    def draw(self, scene: Scene, patch: bool) -> None:
        """Prepare the next frame, with the photodiode patch lit or dark."""

    def flip(self) -> None:
        """Show it, returning at the vertical blank where there is one."""

    def take_keys(self) -> list[Key]:
        """The keys pressed in the participant's window since the last call."""


class NoDisplay:
    """For a session faster than real time, which nobody watches."""

    def draw(self, scene: Scene, patch: bool) -> None:
        pass

    def flip(self) -> None:
        pass

    def take_keys(self) -> list[Key]:
        return []


class Screen:
    """`frame_s` is None where flips do not wait for a vertical blank."""

    def __init__(self, display: Display, clock: Clock) -> None:
        self._display = display
        self._clock = clock
        self._patch = False
        self._drawn: Scene | None = None
        self._flipped_s = 0.0
        self.scene = Scene()
        self.dropped_frames = 0
        self.frame_s = self._measure_frame()

    def aim(self, deadline_s: float, may_flip: bool) -> float:
        """When the flip nearest to a deadline will be, so that audio can be placed on it."""
        if not self.frame_s:
            return deadline_s
        if may_flip and self._drawn is None:
            # The refresh's phase drifts between events, so take it afresh.
            self._refresh()
        frames = max(round((deadline_s - self._flipped_s) / self.frame_s), 1)
        return self._flipped_s + frames * self.frame_s

    def draw(self, scene: Scene) -> None:
        if scene != self._drawn:
            self._display.draw(scene, not self._patch)
            self._drawn = scene

    def await_flip(self, scene: Scene, target_s: float) -> None:
        """Draw, and wait until it is time to call `flip` for a time from `aim`."""
        self.draw(scene)
        self._clock.wait_until(target_s - (self.frame_s or 0) / 2)

    def flip(self, scene: Scene, target_s: float) -> float:
        """Returns when the flip really was."""
        self._display.flip()
        self._flipped_s = self._clock.now()
        self.scene, self._drawn, self._patch = scene, None, not self._patch
        frames = (self._flipped_s - target_s) / (self.frame_s or _NOMINAL_FRAME_S)
        self.dropped_frames += max(round(frames) if self.frame_s else int(frames), 0)
        return self._flipped_s

    def show_now(self, scene: Scene) -> None:
        self._drawn = None
        if scene != self.scene:
            self.scene, self._patch = scene, not self._patch
            self._refresh()

    def take_keys(self) -> list[Key]:
        return self._display.take_keys()

    def _refresh(self) -> float:
        self._display.draw(self.scene, self._patch)
        self._display.flip()
        self._flipped_s = self._clock.now()
        return self._flipped_s

    def _measure_frame(self) -> float | None:
        """With a vertical blank, a short sleep between flips leaves their interval unchanged."""

        def interval_s(sleep_s: float) -> float:
            times_s = []
            for _ in range(20):
                self._clock.rest_until(self._clock.now() + sleep_s)
                times_s.append(self._refresh())
            return statistics.median(later - earlier for earlier, later in pairwise(times_s))

        frame_s = interval_s(0)
        if not 0.002 < frame_s < 0.05:
            return None
        is_steady = all(abs(interval_s(frame_s * n) / frame_s - 1) < 0.03 for n in (0.2, 0.4))
        return frame_s if is_steady else None
