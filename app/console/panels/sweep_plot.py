"""Live EEG as a sweep: new columns overwrite the oldest, and only they are drawn."""

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtCore import QEvent, QPointF, QRect, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QWidget

from app.console import theme
from app.console.panels.head_map import SYMBOLS, state_colour
from app.session.live.sweep import COLUMN_S, COLUMNS, SWEEP_S

_LEFT, _TOP, _RIGHT, _BOTTOM = 62, 32, 62, 18
_BLANK_COLUMNS = 12
_SPILL_LANES = 3
_BACKGROUND, _TRACE, _MARKED = range(3)


class SweepPlot(QWidget):
    """Each pixel column spans the lowest to the highest sample in it, so spikes survive."""

    clicked = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self._page, self._scale_uv, self._cursor, self._focused = range(0), 100.0, -1, 0
        self._marks: list[tuple[int, str]] = []
        self._pixels = np.zeros((1, 4), np.uint8)
        self.set_channels(())
        self.setMinimumSize(360, 130)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("Live EEG. Up and Down choose a channel, and Enter marks it bad.")

    def set_channels(self, names: tuple[str, ...]) -> None:
        self._names, self._states = names, ["good"] * len(names)
        self._extremes = np.full((2, COLUMNS, len(names)), np.nan, np.float32)
        self._cursor, self._marks = -1, []
        self.set_view(range(len(names)), self._scale_uv)

    def set_view(self, page: range, scale_uv: float) -> None:
        """`scale_uv` is the distance from one channel to the next."""
        self._page, self._scale_uv, self._focused = page, scale_uv, page.start
        self._pointed_out: int | None = None
        self._redraw()

    def point_out(self, channel: int) -> None:
        self._focused = self._pointed_out = channel
        self.update()

    def latest(self, count: int) -> NDArray[np.float32]:
        return self._extremes[:, np.arange(self._cursor - count, self._cursor) % COLUMNS]

    def set_states(self, states: list[str]) -> None:
        before, self._states = self._states, states
        if [state == "marked bad" for state in before] != [
            state == "marked bad" for state in states
        ]:
            self._redraw()
        elif before != states:
            self.update(0, 0, _LEFT, self.height())

    def mark(self, time_s: float, text: str) -> None:
        self._marks.append((int(time_s // COLUMN_S), text))
        self.update()

    def add(self, first_column: int, extremes: NDArray[np.float32]) -> None:
        stop = first_column + extremes.shape[1]
        start = (
            max(min(self._cursor, first_column), stop - COLUMNS)
            if self._cursor >= 0
            else first_column
        )
        self._extremes[:, np.arange(start, stop + _BLANK_COLUMNS) % COLUMNS] = np.nan
        self._extremes[:, np.arange(first_column, stop) % COLUMNS] = extremes
        self._cursor, count = stop, min(stop + _BLANK_COLUMNS - start, COLUMNS)
        for first, last in (
            (start % COLUMNS, start % COLUMNS + count),
            (0, start % COLUMNS + count - COLUMNS),
        ):
            if last > 0:
                self._draw(first, min(last, COLUMNS))
        kept = [mark for mark in self._marks if mark[0] > stop + _BLANK_COLUMNS - COLUMNS]
        if len(kept) < len(self._marks):
            self._marks = kept
            self.update()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._redraw()

    def changeEvent(self, event: QEvent | None) -> None:
        self.update()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        area = self._area()
        if event and self._page and area.top() <= event.position().y() < area.bottom():
            self._focused = self._page[
                int((event.position().y() - area.top()) * len(self._page) / area.height())
            ]
            # Only a click on the name, so that bringing the window forward marks nothing.
            if event.position().x() < _LEFT:
                self.clicked.emit(self._names[self._focused])
            self.update()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        key = event.key() if event and self._page else None
        if key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            step = 1 if key == Qt.Key.Key_Down else -1
            self._focused = min(max(self._focused + step, self._page[0]), self._page[-1])
            self.update()
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.clicked.emit(self._names[self._focused])
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        assert event
        colours, area, ratio = theme.current(), self._area(), self.devicePixelRatioF()
        shown = event.rect().intersected(area)
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), QColor(colours.base))
            if not self._names:
                painter.setPen(QColor(colours.quiet))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "Waiting for EEG…")
                return
            if not shown.isEmpty():
                left = int((shown.left() - _LEFT) * ratio)
                strip = self._pixels[:, left : int((shown.right() + 1 - _LEFT) * ratio) + 1]
                content = strip.tobytes()
                image = QImage(
                    content,
                    strip.shape[1],
                    len(strip),
                    strip.shape[1],
                    QImage.Format.Format_Indexed8,
                )
                image.setColorTable(
                    [QColor(each).rgb() for each in (colours.base, colours.trace, colours.line)]
                )
                image.setDevicePixelRatio(ratio)
                painter.drawImage(QPointF(_LEFT + left / ratio, _TOP), image)
            self._paint_marks(painter, area)
            if not area.contains(event.rect()):
                self._paint_names(painter, area)
                self._paint_scales(painter, area)

    def _area(self) -> QRect:
        return self.rect().adjusted(_LEFT, _TOP, -_RIGHT, -_BOTTOM)

    def _redraw(self) -> None:
        size = self._area().size() * self.devicePixelRatioF()
        self._pixels = np.zeros((max(size.height(), 1), max(size.width(), 1)), np.uint8)
        self._draw(0, COLUMNS)
        self.update()

    def _draw(self, first_column: int, stop_column: int) -> None:
        height, width = self._pixels.shape
        left, right = (
            max(first_column * width // COLUMNS - 1, 0),
            min((stop_column + 1) * width // COLUMNS + 2, width),
        )
        if not self._page or right <= left:
            return
        # Each pixel takes in the column before it too, which joins the trace up.
        edges = np.arange(left, right + 1) * COLUMNS // width
        begin = max(int(edges[0]) - 1, 0)
        low, high = self._extremes[:, begin : edges[-1] + 1, self._page.start : self._page.stop]
        before = np.maximum(edges[:-1] - 1 - begin, 0)
        starts = edges[edges < COLUMNS] - begin
        low = np.minimum(np.minimum.reduceat(low, starts)[: right - left], low[before])
        high = np.maximum(np.maximum.reduceat(high, starts)[: right - left], high[before])
        lane = height / len(self._page)
        lanes = np.arange(len(self._page)) + 0.5
        tops, bottoms = (
            (lane * (lanes - (v / self._scale_uv).clip(-_SPILL_LANES, _SPILL_LANES))).clip(
                0, height - 1
            )
            for v in (high, low)
        )
        is_marked = np.array([self._states[channel] == "marked bad" for channel in self._page])
        self._pixels[:, left:right] = _BACKGROUND
        for shade, chosen in ((_MARKED, is_marked), (_TRACE, ~is_marked)):
            if chosen.any():
                self._pixels[:, left:right][_spans(tops[:, chosen], bottoms[:, chosen], height)] = (
                    shade
                )
        ratio = self.devicePixelRatioF()
        self.update(
            QRect(
                _LEFT + int(left / ratio),
                _TOP,
                int((right - left) / ratio) + 2,
                self._area().height(),
            ).intersected(self._area())
        )

    def _paint_marks(self, painter: QPainter, area: QRect) -> None:
        painter.setPen(QColor(theme.current().warn))
        free = [0, 0]
        for x, text in sorted(
            (area.left() + c % COLUMNS * area.width() // COLUMNS, t) for c, t in self._marks
        ):
            painter.drawLine(x, _TOP - 2, x, area.bottom())
            text = painter.fontMetrics().elidedText(
                text, Qt.TextElideMode.ElideRight, min(170, self.width() - x)
            )
            if (line := next((n for n, edge in enumerate(free) if edge <= x), None)) is not None:
                painter.drawText(x, _TOP - 5 - 14 * line, text)
                free[line] = x + painter.fontMetrics().horizontalAdvance(text) + 6

    def _paint_names(self, painter: QPainter, area: QRect) -> None:
        lane, font = area.height() / len(self._page), painter.font()
        font.setPixelSize(round(min(max(lane - 1, 9), 12)))
        every = int(np.ceil(font.pixelSize() / lane))
        for position in range(0, len(self._page), every):
            channel, state = self._page[position], self._states[self._page[position]]
            font.setUnderline(self.hasFocus() and channel == self._focused)
            painter.setFont(font)
            painter.setPen(QColor(theme.current().text) if state == "good" else state_colour(state))
            text = (
                self._names[channel]
                if state == "good"
                else f"{SYMBOLS[state]} {self._names[channel]}"
            )
            box = QRect(0, round(area.top() + (position + 0.5) * lane) - 8, _LEFT - 5, 16)
            if channel == self._pointed_out:
                painter.fillRect(box, QColor(theme.current().calm_fill))
            text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, box.width())
            painter.drawText(box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, text)
        painter.setFont(self.font())

    def _paint_scales(self, painter: QPainter, area: QRect) -> None:
        painter.setPen(QColor(theme.current().quiet))
        for second in range(0, round(SWEEP_S) + 1, 2):
            x = area.left() + round(second / SWEEP_S * area.width())
            painter.drawText(
                QRect(x - 20, area.bottom(), 40, _BOTTOM),
                Qt.AlignmentFlag.AlignCenter,
                f"{second} s",
            )
        x, lane = area.right() + 5, max(round(area.height() / len(self._page)), 1)
        painter.fillRect(x, area.top(), 2, lane, QColor(theme.current().text))
        painter.drawText(x + 5, area.top() + max(lane // 2, 6) + 4, f"{self._scale_uv:g} µV")


def _spans(
    tops: NDArray[np.floating], bottoms: NDArray[np.floating], height: int
) -> NDArray[np.bool_]:
    """Rows by columns: whether any channel's span, given as columns by channels, covers a pixel."""
    columns, channels = np.nonzero(np.isfinite(tops))
    size = (height + 1) * len(tops)
    opened, closed = (
        np.bincount(
            (ends[columns, channels].astype(int) + past) * len(tops) + columns, minlength=size
        )
        for ends, past in ((tops, 0), (bottoms, 1))
    )
    return (opened - closed).reshape(height + 1, -1)[:-1].cumsum(axis=0) > 0
