"""What the runner needs of a cue screen, and how flips are aimed at deadlines."""

from collections.abc import Callable
from typing import Literal, Protocol

from app.session.screen.scene import Scene
from app.session.screen.vsync import Blanks, find_blanks
from hardware.interfaces import Clock

Key = Literal["escape", "space"]
_NOMINAL_FRAME_S = 1 / 60
_FRESH_S = 0.5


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
    """`frame_s` is None where a flip's return does not tell when the frame is shown.

    That is so without a vertical blank, and where a compositor `queues_frames`. `on_change` is
    told when `show_now` has replaced a scene.
    """

    def __init__(self, display: Display, clock: Clock) -> None:
        self._display = display
        self._clock = clock
        self._patch = False
        self._drawn: Scene | None = None
        self._flipped_s = 0.0
        self._blanks: Blanks | None = None
        self.scene = Scene()
        self.dropped_frames = 0
        self.on_change: Callable[[float], None] = lambda _: None
        self._blanks, self.queues_frames = find_blanks(self._refresh, clock)

    @property
    def frame_s(self) -> float | None:
        return self._blanks.frame_s if self._blanks else None

    def aim(self, deadline_s: float) -> float:
        """When the flip nearest to a deadline will be, so that audio can be placed on it."""
        if not self._blanks:
            return deadline_s
        return self._blanks.nearest(max(deadline_s, self._flipped_s + self._blanks.frame_s))

    def keep_fresh(self, free_until_s: float) -> None:
        """Show the same frame again now and then, since the display's clock drifts from ours."""
        now_s = self._clock.now()
        is_due = self._drawn is None and now_s > self._flipped_s + _FRESH_S
        if self._blanks and is_due and free_until_s > now_s + 2 * self._blanks.frame_s:
            self._refresh()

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
        self._flip()
        self.scene, self._drawn, self._patch = scene, None, not self._patch
        frames = (self._flipped_s - target_s) / (self.frame_s or _NOMINAL_FRAME_S)
        self.dropped_frames += max(round(frames) if self.frame_s else int(frames), 0)
        return self._flipped_s

    def show_now(self, scene: Scene) -> None:
        self._drawn = None
        if scene != self.scene:
            self.scene, self._patch = scene, not self._patch
            self.on_change(self._refresh())

    def redraw(self, scene: Scene) -> None:
        """For a mark that has moved, which ends no cue."""
        self.scene, self._drawn = scene, None
        self._refresh()

    def take_keys(self) -> list[Key]:
        return self._display.take_keys()

    def _refresh(self) -> float:
        self._display.draw(self.scene, self._patch)
        return self._flip()

    def _flip(self) -> float:
        self._display.flip()
        self._flipped_s = self._clock.now()
        if self._blanks:
            self._blanks.add(self._flipped_s)
        return self._flipped_s
