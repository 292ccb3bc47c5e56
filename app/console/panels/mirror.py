"""What the participant sees, drawn small."""

from collections.abc import Iterable
from functools import lru_cache

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QImage, QImageReader, QPainter, QPaintEvent, QPolygonF
from PyQt6.QtWidgets import QWidget

from app.session.screen.scene import (
    BAR_OUTLINE,
    BAR_Y,
    COLOURS,
    LINE_OUTLINES,
    MARK_OUTLINE,
    OUTLINES,
    Polygon,
    Scene,
    fitted,
)
from protocols.model.steps import Colour

# At its true size, text here could not be read.
_ENLARGED = 1.3


class Mirror(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.scene = Scene()
        self.setFixedHeight(110)
        self.setAccessibleName("The participant's screen")

    def show_scene(self, scene: Scene) -> None:
        if scene != self.scene:
            self.scene = scene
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
            for text, colour, x, y, height, width in scene.captions:
                font = painter.font()
                font.setPixelSize(
                    round((_ENLARGED if len(text) < 60 else 1) * height * self.height())
                )
                painter.setFont(font)
                painter.setPen(QColor(*COLOURS[colour]))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self._box(x, y, 1.7 * width, 1), flags, text)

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
def _small(path: str) -> QImage:
    reader = QImageReader(path)
    reader.setAutoTransform(True)
    reader.setScaledSize(reader.size().scaled(400, 400, Qt.AspectRatioMode.KeepAspectRatio))
    return reader.read()
