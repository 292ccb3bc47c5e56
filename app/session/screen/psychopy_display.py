"""The participant's window. This is the only module that imports PsychoPy."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import islice
from typing import Any

from app.session.screen.flips import Key
from app.session.screen.monitors import WINDOW_SHARE, choose_monitor
from app.session.screen.scene import COLOURS, OUTLINES, TEXT_HEIGHT, Scene
from hardware import platforms
from hardware.rig import ScreenConfig
from protocols.model.steps import Colour, Shape

TITLE = "Participant's screen"
_PATCH = 0.08
_TEXTS_KEPT = 128
# Anything but Latin, Greek, Cyrillic and punctuation, which the default font has.
_OTHER_SCRIPT = re.compile(r"[^\x00-\u052f\u2000-\u206f]")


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
        self._patch = self._make_patch(config.photodiode) if config.photodiode else None
        # The first drawing of anything is slow, so it is done now, unseen.
        for scene in islice(scenes, _TEXTS_KEPT):
            self.draw(scene, patch=True)
        self._window.clearBuffer()

    def draw(self, scene: Scene, patch: bool) -> None:
        self._window.clearBuffer()
        for shape, colour in scene.shapes:
            for part in self._shape(shape, colour):
                part.draw()
        if scene.text:
            self._text(scene.text, scene.text_colour, bool(scene.shapes)).draw()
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

    def _make_text(self, text: str, colour: Colour, is_below: bool) -> Any:
        return self._visual.TextStim(
            self._window,
            text,
            font=_font_for(text),
            color=COLOURS[colour],
            colorSpace="rgb255",
            height=TEXT_HEIGHT,
            pos=(0, -0.3 if is_below else 0),
            wrapWidth=1.2,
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


def _font_for(text: str) -> str:
    """On Linux, PsychoPy draws a character that its one font lacks as a box."""
    if not _OTHER_SCRIPT.search(text):
        return ""
    from analysis.report.fonts import family_for

    return family_for(text) or ""
