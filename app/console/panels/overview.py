"""Every channel at once, each as a small tile with its last seconds. A bad one is filled in."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtCore import QRect, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QColor, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from app.console import theme
from app.console.panels.head_map import SYMBOLS, state_colour

_EVERY_MS = 500
_TILE_SHAPE, _SEEN_THROUGH = 2.6, 110
_COLUMNS_SHOWN = 200


class Overview(QWidget):
    """`latest` gives that many of the sweep's newest columns: 2 by columns by channels."""

    opened = pyqtSignal(str)

    def __init__(self, latest: Callable[[int], NDArray[np.float32]]) -> None:
        super().__init__()
        self._latest, self._focused, self.scale_uv = latest, 0, 100.0
        self._names: Sequence[str] = ()
        self._states: Sequence[str] = ()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Overview of all channels")
        self.setToolTip("Click a channel, or choose it with the arrows and Enter, to open it")
        timer = QTimer(self)
        timer.timeout.connect(self.update)
        timer.start(_EVERY_MS)

    def set_states(self, names: Sequence[str], states: Sequence[str]) -> None:
        self._names, self._states = names, states
        self._focused = min(self._focused, max(len(names) - 1, 0))

    def tile(self, index: int) -> QRect:
        across, width, height = self._grid()
        line, place = divmod(index, across)
        return QRect(place * width, line * height, width, height)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        for index, name in enumerate(self._names):
            if event and self.tile(index).contains(event.pos()):
                self._focused = index
                self.opened.emit(name)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        key, across = Qt.Key, self._grid()[0]
        steps = {key.Key_Left: -1, key.Key_Right: 1, key.Key_Up: -across, key.Key_Down: across}
        pressed = event.key() if event and self._names else None
        if pressed in (key.Key_Return, key.Key_Enter):
            self.opened.emit(self._names[self._focused])
        elif step := next((step for each, step in steps.items() if each == pressed), 0):
            self._focused = min(max(self._focused + step, 0), len(self._names) - 1)
            self.update()
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.base))
            if not self._names:
                return
            painter.drawImage(0, 0, self._traces())
            font = painter.font()
            font.setPixelSize(min(max(self.tile(0).height() // 2, 9), 13))
            for index, (name, state) in enumerate(zip(self._names, self._states, strict=True)):
                tile, is_good = self.tile(index).adjusted(0, 0, -1, -1), state == "good"
                if not is_good:
                    painter.setPen(colour := state_colour(state))
                    painter.drawRect(tile)
                    painter.fillRect(tile, QColor(*colour.getRgb()[:3], _SEEN_THROUGH))
                font.setBold(not is_good)
                painter.setFont(font)
                painter.setPen(QColor(colours.text))
                symbol = f"{SYMBOLS[state]} " * (not is_good and tile.width() > 50)
                painter.drawText(tile, Qt.AlignmentFlag.AlignTop, symbol + name)
                if self.hasFocus() and index == self._focused:
                    painter.setPen(QColor(colours.accent))
                    painter.drawRect(tile)

    def _grid(self) -> tuple[int, int, int]:
        count = max(len(self._names), 1)
        across = max(
            round(math.sqrt(count * self.width() / max(self.height(), 1) / _TILE_SHAPE)), 1
        )
        across = min(across, count)
        lines = math.ceil(count / across)
        return across, max(self.width() // across, 4), max(self.height() // lines, 2)

    def _traces(self) -> QImage:
        across, width, height = self._grid()
        lines, (low, high) = math.ceil(len(self._names) / across), self._latest(_COLUMNS_SHOWN)
        starts = np.arange(width - 3) * _COLUMNS_SHOWN // (width - 3)
        top, bottom = (
            np.floor(height * (0.6 - each.reduceat(values, starts).T / self.scale_uv))[:, None]
            for each, values in ((np.maximum, high), (np.minimum, low))
        )
        # Each pixel reaches to the one before it, which joins the trace up.
        top[..., 1:], bottom[..., 1:] = (
            np.minimum(top[..., 1:], bottom[..., :-1]),
            np.maximum(bottom[..., 1:], top[..., :-1]),
        )
        rows = np.arange(height)[:, None]
        tiles = np.zeros((lines * across, height, width), np.uint8)
        tiles[: len(top), :, : width - 3] = (top <= rows) & (rows <= bottom)
        pixels = tiles.reshape(lines, across, height, width).swapaxes(1, 2).tobytes()
        size = across * width, lines * height
        image = QImage(pixels, *size, size[0], QImage.Format.Format_Indexed8)
        faint = QColor(theme.current().accent)
        faint.setAlpha(110 if height < 30 else 255)
        image.setColorTable([0, faint.rgba()])
        return image.copy()
