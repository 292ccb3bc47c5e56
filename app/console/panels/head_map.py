"""Each electrode's signal quality on a head, by symbol as well as by colour."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from PyQt6.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from app.console import theme
from app.session.live.messages import Layout

SYMBOLS = {
    "good": "●",
    "flat": "▬",
    "railing": "▲",
    "noisy": "◆",
    "loose": "▼",
    "line noise": "■",
    "missing": "?",
    "marked bad": "✕",
}
_LEGEND_WIDTH = 135
_MOST_LABELLED, _MOST_BESIDE, _MOST_BAD_NAMED = 70, 16, 8
_CENTRED = Qt.AlignmentFlag.AlignCenter


def state_colour(state: str) -> QColor:
    colours = theme.current()
    by_state = {
        "good": colours.good,
        "noisy": colours.warn,
        "line noise": colours.warn,
        "marked bad": colours.quiet,
    }
    return QColor(by_state.get(state, colours.bad))


class HeadMap(QWidget):
    """A small one has no legend, and names only the electrodes that are bad or pointed at."""

    clicked = pyqtSignal(str)

    def __init__(self, is_small: bool = False) -> None:
        super().__init__()
        self._legend_width = 0 if is_small else _LEGEND_WIDTH
        self.impedances_kohm: Mapping[str, float | None] = {}
        self._places: dict[str, tuple[float, float]] = {}
        self._states: dict[str, str] = {}
        self._is_head = True
        self._pointed = ""
        self.setMinimumSize(*((110, 110) if is_small else (330, 200)))
        self.setMouseTracking(True)
        self.setAccessibleName("Signal quality per electrode")

    def set_layout(self, layout: Layout) -> None:
        """Channels of unknown place are set out in a grid instead."""
        self._is_head = len(layout.places) > len(layout.names) / 2
        strays = [name for name in layout.names if not (self._is_head and name in layout.places)]
        across = max(math.ceil(math.sqrt(len(strays))), 8 * self._is_head, 2)
        top = -1.4 if self._is_head else 0.9
        grid = {
            n: (1.8 * (i % across) / (across - 1) - 0.9, top - 1.8 * (i // across) / (across - 1))
            for i, n in enumerate(strays)
        }
        self._places = (dict(layout.places) if self._is_head else {}) | grid
        self._states, self._pointed = {}, ""
        self.update()

    def set_states(self, names: Sequence[str], states: Sequence[str]) -> None:
        if self._states != (latest := dict(zip(names, states, strict=True))):
            self._states = latest
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        self._pointed = self._nearest(event) if event else ""
        self.update()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and (name := self._nearest(event)):
            self.clicked.emit(name)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(theme.current().line), 2))
            if self._is_head:
                painter.drawEllipse(QRectF(self._point(-1.15, 1.15), self._point(1.15, -1.15)))
                painter.drawPolyline(
                    [self._point(-0.14, 1.14), self._point(0, 1.28), self._point(0.14, 1.14)]
                )
            if self._legend_width:
                self._paint_legend(painter)
            self._paint_pointed(painter)
            self._paint_electrodes(painter)

    def _scale(self) -> float:
        reach = max((math.hypot(*place) for place in self._places.values()), default=0)
        return min(self.width() - self._legend_width, self.height()) / 2 / max(reach + 0.15, 1.32)

    def _point(self, x: float, y: float, scale: float = 0) -> QPointF:
        scale = scale or self._scale()
        return QPointF(
            (self.width() - self._legend_width) / 2 + scale * x, self.height() / 2 - scale * y
        )

    def _nearest(self, event: QMouseEvent) -> str:
        scale = self._scale()
        away = {
            n: (self._point(*p, scale) - event.position()).manhattanLength()
            for n, p in self._places.items()
        }
        return min((name for name in away if away[name] < 18), key=away.__getitem__, default="")

    def _paint_electrodes(self, painter: QPainter) -> None:
        scale, font = self._scale(), painter.font()
        spacing = 1.9 * scale / math.sqrt(max(len(self._places), 16))
        has_labels = len(self._places) <= _MOST_LABELLED and spacing > 26
        few_are_bad = sum(state != "good" for state in self._states.values()) <= _MOST_BAD_NAMED
        for name, place in self._places.items():
            at, state = self._point(*place, scale), self._states.get(name, "")
            font.setPixelSize(round(min(max(spacing * (0.45 if has_labels else 0.75), 8), 18)))
            painter.setFont(font)
            painter.setPen(state_colour(state) if state else QColor(theme.current().line))
            painter.drawText(
                QRectF(at.x() - 20, at.y() - 12, 40, 24), _CENTRED, SYMBOLS.get(state, "○")
            )
            is_named = state not in ("good", "") and few_are_bad
            if has_labels or is_named:
                below, kohm = 0.4 * font.pixelSize(), self.impedances_kohm.get(name)
                text = name if kohm is None or spacing < 40 else f"{name} {kohm:.0f}k"
                font.setPixelSize(11 if is_named else round(min(spacing * 0.34, 11)))
                painter.setFont(font)
                painter.setPen(QColor(theme.current().text))
                box, side = QRectF(at.x() - 30, at.y() + below, 60, 13), _CENTRED
                if len(self._places) <= _MOST_BESIDE:
                    # A small cap has its electrodes in columns, with room only at their sides.
                    is_left = place[0] < -0.1
                    box = QRectF(at.x() + (-68 if is_left else 8), at.y() - 7, 60, 14)
                    side = Qt.AlignmentFlag.AlignRight if is_left else Qt.AlignmentFlag.AlignLeft
                painter.drawText(box, side, text)

    def _paint_legend(self, painter: QPainter) -> None:
        counts, left = Counter(self._states.values()), self.width() - _LEGEND_WIDTH + 4
        shown = [state for state in SYMBOLS if state != "missing" or counts[state]]
        for line, state in enumerate(shown, 1):
            painter.setPen(state_colour(state))
            painter.drawText(left, 20 * line, SYMBOLS[state])
            painter.setPen(QColor(theme.current().text))
            painter.drawText(left + 18, 20 * line, f"{state}: {counts[state]}")

    def _paint_pointed(self, painter: QPainter) -> None:
        if name := self._pointed:
            kohm = self.impedances_kohm.get(name)
            impedance = "" if kohm is None else f", {kohm:.0f} kΩ"
            painter.setPen(QColor(theme.current().text))
            text = f"{name}: {self._states.get(name, '')}{impedance}"
            painter.drawText(2, self.height() - 4, text)
