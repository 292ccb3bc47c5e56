"""The participant's window. This is the only module that imports PsychoPy."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

from app.session.screen.flips import Key
from app.session.screen.monitors import WINDOW_SHARE, choose_monitor
from app.session.screen.scene import (
    BAR_OUTLINE,
    BAR_Y,
    COLOURS,
    LINE_OUTLINES,
    MARK_OUTLINE,
    OUTLINES,
    Caption,
    Scene,
    fitted,
)
from app.session.screen.typesetting import Typeset
from hardware import platforms
from hardware.rig import ScreenConfig
from protocols.model.steps import Colour, Shape
from protocols.reading.media import read_image

TITLE = "Participant's screen"
_PATCH = 0.08
_TEXTS_KEPT = 2000
# On a screen that is narrower than this, text is made smaller.
_NARROWEST_ASPECT = 1.25


class PsychoPyDisplay:
    def __init__(self, config: ScreenConfig, scenes: Iterable[Scene]) -> None:
        monitor = choose_monitor(config)
        from psychopy import logging, visual

        logging.console.setLevel(logging.ERROR)
        self._visual, self.is_full_screen = visual, monitor.is_full
        width = round(WINDOW_SHARE * monitor.size[0])
        self._window = visual.Window(
            size=monitor.size if monitor.is_full else (width, width * 5 // 8),
            pos=None if monitor.is_full else (monitor.size[0] - width, 40),
            screen=monitor.position,
            fullscr=monitor.is_full,
            # With no frame it cannot be dragged, which would block its event loop, and the runner.
            allowGUI=False,
            color="black",
            units="height",
            winType="pyglet",
            title=TITLE,
            checkTiming=False,
            autoLog=False,
        )
        platforms.current.mend_window(self._window.backend)
        self._window.mouseVisible = not monitor.is_full
        self._keys: list[Key] = []
        self._window.winHandle.push_handlers(on_key_press=self._on_key, on_close=self._on_close)
        self._shape = lru_cache(maxsize=None)(self._make_shape)
        self._text = lru_cache(maxsize=_TEXTS_KEPT)(self._make_text)
        self._image = lru_cache(maxsize=None)(self._make_image)
        self._line = [self._polygon(outline, "white") for outline in LINE_OUTLINES]
        self._mark = self._polygon(MARK_OUTLINE, "yellow")
        self._bar_track = self._polygon(BAR_OUTLINE, "grey")
        self._bar = self._polygon(BAR_OUTLINE, "green")
        self._bar_track.pos = self._bar.pos = 0, BAR_Y
        self._patch = self._make_patch(config.photodiode) if config.photodiode else None
        # The first drawing of anything is slow, so it is done now, unseen.
        for number, scene in enumerate(scenes):
            if number < _TEXTS_KEPT or scene.image:
                self.draw(scene, patch=True)
        self.draw(Scene(bar=1), patch=True)
        self._window.clearBuffer()

    def draw(self, scene: Scene, patch: bool) -> None:
        self._window.clearBuffer()
        if scene.image:
            self._image(scene.image).draw()
        for shape, colour in scene.shapes:
            for part in self._shape(shape, colour):
                part.draw()
        if scene.line_ends:
            self._mark.pos = scene.mark_x, 0
            for part in (*self._line, self._mark):
                part.draw()
        if scene.bar is not None:
            self._bar.size = max(scene.bar, 0.01), 1
            self._bar_track.draw()
            self._bar.draw()
        for caption in scene.captions:
            self._text(caption).draw()
        if patch and self._patch:
            self._patch.draw()

    def flip(self) -> None:
        self._window.flip(clearBuffer=False)

    def take_keys(self) -> list[Key]:
        self._window.winHandle.dispatch_events()
        keys, self._keys = self._keys, []
        return keys

    def close(self) -> None:
        self._window.close()

    def _on_key(self, symbol: int, _modifiers: int) -> bool:
        from pyglet.window import key

        if symbol in (key.ESCAPE, key.SPACE):
            self._keys.append("escape" if symbol == key.ESCAPE else "space")
        return True

    def _on_close(self) -> bool:
        # Handled, so that a stray Alt+F4 cannot end a session.
        return True

    def _make_shape(self, shape: Shape, colour: Colour) -> list[Any]:
        return [self._polygon(outline, colour) for outline in OUTLINES[shape]]

    def _make_image(self, path: str) -> Any:
        image, (width, height) = read_image(Path(path)), self._window.size
        size = fitted(image.size, width / height)
        image.thumbnail((width, height))
        return self._visual.ImageStim(
            self._window, image, size=size, interpolate=True, autoLog=False
        )

    def _make_text(self, caption: Caption) -> Any:
        width, height = self._window.size
        picture = Typeset(caption).picture(min(height, width / _NARROWEST_ASPECT))
        return self._visual.ImageStim(
            self._window,
            picture,
            size=(picture.width / height, picture.height / height),
            pos=(round(caption.x * height) / height, round(caption.y * height) / height),
            interpolate=True,
            autoLog=False,
        )

    def _make_patch(self, corner: str) -> Any:
        width, height = self._window.size
        x = (-1 if "left" in corner else 1) * width / height / 2
        y = 0.5 if "top" in corner else -0.5
        square = [(x + a * _PATCH, y + b * _PATCH) for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
        return self._polygon(square, "white")

    def _polygon(self, vertices: Iterable[tuple[float, float]], colour: Colour) -> Any:
        return self._visual.ShapeStim(
            self._window,
            vertices=list(vertices),
            fillColor=COLOURS[colour],
            lineColor=None,
            colorSpace="rgb255",
            autoLog=False,
        )
