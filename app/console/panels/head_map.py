"""Each electrode's signal quality on a head, by symbol as well as by colour."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from PyQt6.QtCore import QPointF, QRectF, QSizeF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QFontMetricsF, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from app.console import theme
from app.console.panels.label_places import places_of_labels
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
_MOST_LABELLED, _MOST_BAD_NAMED = 140, 8
_LETTER_SIZES = (11, 10, 9, 8)
_INK_OF_A_SYMBOL = 0.8
_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip


class Drawing(NamedTuple):
    """Where each electrode's symbol goes, and the text and place of each label, in pixels."""

    symbol_size: int
    symbols: dict[str, QRectF]
    letter_size: int
    labels: dict[str, tuple[str, QRectF]]

    @property
    def shown_symbols(self) -> dict[str, QRectF]:
        if len(self.labels) == len(self.symbols):
            return self.symbols
        boxes = [box for _, box in self.labels.values()]
        return {
            name: own for name, own in self.symbols.items() if not any(map(own.intersects, boxes))
        }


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
        self._drawn: tuple[object, Drawing] | None = None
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

    def drawing(self) -> Drawing:
        """It is worked out again only when something that it depends on has changed."""
        bad = [name for name, state in self._states.items() if state != "good"]
        urgent = bad if len(bad) <= _MOST_BAD_NAMED else []
        key = (self.size(), self._places, urgent, dict(self.impedances_kohm))
        if self._drawn is None or self._drawn[0] != key:
            self._drawn = key, self._new_drawing(urgent)
        return self._drawn[1]

    def _new_drawing(self, urgent: Sequence[str]) -> Drawing:
        """Every electrode is named, in the largest letters that allow it, or else only bad ones."""
        scale = self._scale()
        spacing = 1.9 * scale / math.sqrt(max(len(self._places), 16))
        is_roomy = bool(self._legend_width) and len(self._places) <= _MOST_LABELLED
        names = list(dict.fromkeys([*urgent, *self._places]))
        for size in _LETTER_SIZES if is_roomy else ():
            symbol = min(max(0.4 * spacing, 8), size + 5)
            for with_impedances in (True, False) if self.impedances_kohm else (False,):
                drawing = self._drawing_of(names, symbol, size, with_impedances)
                if len(drawing.labels) == len(names):
                    return drawing
        symbol = min(max(0.7 * spacing, 8), 18)
        return self._drawing_of(urgent, symbol, _LETTER_SIZES[0], False, avoids=urgent)

    def _drawing_of(
        self,
        names: Sequence[str],
        symbol_size: float,
        letter_size: int,
        with_impedances: bool,
        avoids: Sequence[str] | None = None,
    ) -> Drawing:
        """Labels keep clear of the symbols that it `avoids`, which by default are all."""
        scale = self._scale()
        half = QPointF(symbol_size, symbol_size) * _INK_OF_A_SYMBOL / 2
        points = {name: self._point(*place, scale) for name, place in self._places.items()}
        symbols = {name: QRectF(point - half, point + half) for name, point in points.items()}
        font = self.font()
        font.setPixelSize(letter_size)
        texts = {name: name for name in names if name in symbols}
        for name in texts if with_impedances else ():
            if (kohm := self.impedances_kohm.get(name)) is not None:
                texts[name] = f"{name} {kohm:.0f}k"
        width_of = QFontMetricsF(font).horizontalAdvance
        sizes = {name: QSizeF(width_of(text) + 2, letter_size) for name, text in texts.items()}
        within = QRectF(0, 0, self.width() - self._legend_width, self.height())
        avoided = {name: box for name, box in symbols.items() if avoids is None or name in avoids}
        boxes = places_of_labels(avoided, sizes, within)
        labels = {name: (texts[name], box) for name, box in boxes.items()}
        return Drawing(round(symbol_size), symbols, letter_size, labels)

    def _paint_electrodes(self, painter: QPainter) -> None:
        """On a crowded cap, a bad electrode's name takes the place of the good ones under it."""
        drawing = self.drawing()
        font = painter.font()
        font.setPixelSize(drawing.symbol_size)
        painter.setFont(font)
        for name, box in drawing.shown_symbols.items():
            state = self._states.get(name, "")
            painter.setPen(state_colour(state) if state else QColor(theme.current().line))
            painter.drawText(box, _CENTRED, SYMBOLS.get(state, "○"))
        font.setPixelSize(drawing.letter_size)
        painter.setFont(font)
        painter.setPen(QColor(theme.current().text))
        for text, box in drawing.labels.values():
            painter.drawText(box, _CENTRED, text)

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
