"""How the virtual participant learns what to do: from the screen, and the console's prompts.

The stimulators reach it through their emulators. The runner knows of none of this.
"""

from typing import Self

from app.session.ipc.messages import Message
from app.session.ipc.pipes import Listener
from app.session.runner.messages import Progress
from app.session.screen.flips import Display, Key
from app.session.screen.scene import Scene
from app.session.simulation.messages import Felt
from hardware.interfaces import Clock
from hardware.simulated.sensations import Handling, Sense, Sight
from protocols.formats.session_info import SessionInfo


class Onlooker:
    def __init__(self, clock: Clock, sense: Sense) -> None:
        self._clock, self.sense = clock, sense
        self._touch_span_s = (0.0, 0.0)

    @classmethod
    def over_pipe(cls, info: SessionInfo, clock: Clock, send: Listener) -> Self:
        """For a participant in another process. With real sensors there is none to tell."""
        if {"eeg", "force"} & set(info.simulated_devices):
            return cls(clock, lambda sensation: send(Felt(sensation=sensation)))
        return cls(clock, lambda _: None)

    def watching(self, display: Display) -> Display:
        return _WatchedDisplay(display, self._clock, self.sense)

    def reading(self, send: Listener) -> Listener:
        def read_and_send(message: Message) -> None:
            if isinstance(message, Progress):
                self._follow(message)
            send(message)

        return read_and_send

    def _follow(self, progress: Progress) -> None:
        (start_s, stop_s), now_s = progress.touch_span_s, self._clock.now()
        if abs(start_s - self._touch_span_s[0]) < 1e-3:
            return
        if now_s < self._touch_span_s[1] - 0.02:
            self.sense(Handling(time_s=now_s, duration_s=0, touch=None))
        if progress.touch:
            self.sense(Handling(time_s=start_s, duration_s=stop_s - start_s, touch=progress.touch))
        self._touch_span_s = start_s, stop_s


class _WatchedDisplay:
    """What a flip showed is passed on a moment later, so that it holds up no stimulus."""

    def __init__(self, display: Display, clock: Clock, sense: Sense) -> None:
        self._display, self._clock, self._sense = display, clock, sense
        self._drawn = self._seen = Scene()
        self._flips: list[tuple[float, Scene]] = []

    def draw(self, scene: Scene, patch: bool) -> None:
        self._display.draw(scene, patch)
        self._drawn = scene

    def flip(self) -> None:
        self._display.flip()
        self._flips.append((self._clock.now(), self._drawn))

    def take_keys(self) -> list[Key]:
        for time_s, scene in self._flips:
            if scene != self._seen:
                self._seen = scene
                self._sense(Sight(time_s=time_s, shapes=tuple(shape for shape, _ in scene.shapes)))
        self._flips.clear()
        return self._display.take_keys()
