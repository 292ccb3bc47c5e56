"""What the participant sees, drawn small."""

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPolygonF
from PyQt6.QtWidgets import QWidget

from app.session.screen.scene import COLOURS, OUTLINES, TEXT_HEIGHT, Scene


class Mirror(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.scene = Scene()
        self.setFixedHeight(130)
        self.setAccessibleName("The participant's screen")

    def show_scene(self, scene: Scene) -> None:
        if scene != self.scene:
            self.scene = scene
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        height, centre = self.height(), QRectF(self.rect()).center()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor("black"))
            for shape, colour in self.scene.shapes:
                painter.setPen(QColor(*COLOURS[colour]))
                painter.setBrush(QColor(*COLOURS[colour]))
                for outline in OUTLINES[shape]:
                    painter.drawPolygon(
                        QPolygonF([centre + QPointF(x, -y) * height for x, y in outline])
                    )
            font = painter.font()
            font.setPixelSize(max(round(TEXT_HEIGHT * height), 12))
            painter.setFont(font)
            painter.setPen(QColor(*COLOURS[self.scene.text_colour]))
            box = QRectF(self.rect()).translated(0, 0.3 * height * bool(self.scene.shapes))
            painter.drawText(
                box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.scene.text
            )
