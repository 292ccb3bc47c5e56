"""What the participant sees, drawn small."""

import logging
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QPointF, QRectF
from PyQt6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPolygonF
from PyQt6.QtWidgets import QWidget

from app.session.screen.scene import (
    BAR_OUTLINE,
    BAR_Y,
    COLOURS,
    LINE_OUTLINES,
    MARK_OUTLINE,
    OUTLINES,
    Caption,
    Polygon,
    Scene,
    fitted,
)
from protocols.errors import InputError
from protocols.model.steps import Colour
from protocols.reading.files import MOST_FILES
from protocols.reading.media import read_image

if TYPE_CHECKING:
    from app.session.screen.typesetting import Typeset

# At its true size, a line of text here could not be read.
_ENLARGED, _ONE_LINE = 1.3, 0.12

_log = logging.getLogger(__name__)


class Mirror(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.scene = Scene()
        self.setFixedHeight(110)
        self.setAccessibleName("The participant's screen")

    def show_scene(self, scene: Scene) -> None:
        if scene != self.scene:
            self.scene = scene
            self.setAccessibleDescription(scene.text)
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        scene = self.scene
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor("black"))
            if scene.image and not (image := _small(scene.image)).isNull():
                size = fitted((image.width(), image.height()), self.width() / self.height())
                painter.drawImage(self._box(0, 0, *size), image)
            for shape, colour in scene.shapes:
                self._fill(painter, OUTLINES[shape], colour)
            if scene.line_ends:
                self._fill(painter, LINE_OUTLINES, "white")
                self._fill(painter, [MARK_OUTLINE], "yellow", scene.mark_x)
            if scene.bar is not None:
                for share, shade in ((1, COLOURS["grey"]), (scene.bar, COLOURS["green"])):
                    outline = (self._point(share * x, y + BAR_Y) for x, y in BAR_OUTLINE)
                    painter.setPen(QColor(*shade))
                    painter.setBrush(QColor(*shade))
                    painter.drawPolygon(QPolygonF(outline))
            for caption in scene.captions:
                text = _typeset(caption)
                is_small = text.height < _ONE_LINE and not scene.line_ends
                widest = self.width() / self.height() / text.width if text.width else 1
                scale = min(_ENLARGED if is_small else 1, widest)
                text.paint(painter, self._point(caption.x, caption.y), scale * self.height())

    def _point(self, x: float, y: float) -> QPointF:
        return QRectF(self.rect()).center() + QPointF(x, -y) * self.height()

    def _box(self, x: float, y: float, width: float, height: float) -> QRectF:
        corners = (self._point(x + side * width / 2, y - side * height / 2) for side in (-1, 1))
        return QRectF(*corners)

    def _fill(
        self, painter: QPainter, outlines: Iterable[Polygon], colour: Colour, shift: float = 0
    ) -> None:
        painter.setPen(QColor(*COLOURS[colour]))
        painter.setBrush(QColor(*COLOURS[colour]))
        for outline in outlines:
            painter.drawPolygon(QPolygonF([self._point(x + shift, y) for x, y in outline]))


@lru_cache(maxsize=64)
def _typeset(caption: Caption) -> "Typeset":
    from app.session.screen.typesetting import Typeset

    return Typeset(caption)


@lru_cache(maxsize=MOST_FILES)
def _small(path: str) -> QImage:
    """Empty if the file has gone. The participant's screen read it before the session."""
    try:
        image = read_image(Path(path))
    except InputError as error:
        _log.warning("The mirror lacks a picture: %s", error)
        return QImage()
    image.thumbnail((300, 300))
    pixels = image.tobytes()
    return QImage(pixels, image.width, image.height, QImage.Format.Format_RGBA8888).copy()
