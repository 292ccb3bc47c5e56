"""Captions in any script, set by Qt's text engine for the participant's screen and for its mirror.

They are laid out at one size and then scaled, so the lines break alike on every screen.
"""

import math
import unicodedata
from functools import cache, lru_cache

from PIL import Image
from PyQt6.QtCore import QCoreApplication, QPointF, Qt
from PyQt6.QtGui import QColor, QFont, QGuiApplication, QImage, QPainter, QTextLayout, QTextOption

from app.session.screen.scene import COLOURS, SMALLEST_TEXT, Caption
from protocols.model.answers.choices import BETWEEN_CHOICES

_SCREEN_HEIGHT = 1000
_FAMILIES = ("Arial", "Helvetica", "DejaVu Sans")
_SHRINK = 0.94
_NO_GLYPH = 0
_ISOLATE, _END_ISOLATE = "\N{FIRST STRONG ISOLATE}", "\N{POP DIRECTIONAL ISOLATE}"


class Paragraph:
    """Its lines are centred on x = 0, and its letters are `size` high."""

    def __init__(self, text: str, size: int, width: float) -> None:
        font = QFont(_FAMILIES)
        font.setPixelSize(size)
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        option = QTextOption(Qt.AlignmentFlag.AlignHCenter)
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        option.setUseDesignMetrics(True)
        option.setTextDirection(_direction_of(text))
        self.layout = QTextLayout(text, font)
        self.layout.setTextOption(option)
        self.layout.setCacheEnabled(True)
        self.width = self.height = 0.0
        self.layout.beginLayout()
        while (line := self.layout.createLine()).isValid():
            line.setLineWidth(width)
            line.setPosition(QPointF(-width / 2, self.height))
            self.height += line.height()
            self.width = max(self.width, line.naturalTextWidth())
        self.layout.endLayout()


class Typeset:
    """A caption at the largest size at which it fits. Its size is in screen heights."""

    def __init__(self, caption: Caption) -> None:
        _start_qt()
        self._colour = QColor(*COLOURS[caption.colour])
        for size in _sizes_from(round(caption.height * _SCREEN_HEIGHT)):
            self.paragraphs = [
                _paragraph(text, size, caption.width * _SCREEN_HEIGHT)
                for text in caption.text.splitlines()
            ]
            self.height = sum(each.height for each in self.paragraphs) / _SCREEN_HEIGHT
            self.fits = self.height <= caption.room
            if self.fits:
                break
        self.width = max(each.width for each in self.paragraphs) / _SCREEN_HEIGHT

    def paint(self, painter: QPainter, middle: QPointF, screen_height: float) -> None:
        painter.save()
        painter.setPen(self._colour)
        painter.translate(middle)
        painter.scale(screen_height / _SCREEN_HEIGHT, screen_height / _SCREEN_HEIGHT)
        top = -self.height * _SCREEN_HEIGHT / 2
        for paragraph in self.paragraphs:
            paragraph.layout.draw(painter, QPointF(0, top))
            top += paragraph.height
        painter.restore()

    def picture(self, screen_height: float) -> Image.Image:
        """With a margin for accents, and with even sides so that it lies on whole pixels."""
        width, height = (
            2 * math.ceil((side / 2 + 0.02) * screen_height) for side in (self.width, self.height)
        )
        image = QImage(width, height, QImage.Format.Format_ARGB32_Premultiplied)
        image.fill(Qt.GlobalColor.transparent)
        with QPainter(image) as painter:
            self.paint(painter, QPointF(width / 2, height / 2), screen_height)
        image.convertTo(QImage.Format.Format_RGBA8888)
        pixels = image.constBits()
        assert pixels
        return Image.frombytes("RGBA", (width, height), pixels.asstring(image.sizeInBytes()))


@lru_cache(maxsize=10_000)
def has_a_font(character: str) -> bool:
    if unicodedata.category(character) in ("Cc", "Cf", "Zs", "Zl", "Zp"):
        return True
    _start_qt()
    runs = Paragraph(character, 20, _SCREEN_HEIGHT).layout.glyphRuns()
    return all(_NO_GLYPH not in run.glyphIndexes() for run in runs)


def _paragraph(text: str, size: int, width: float) -> Paragraph:
    """A row of choices stays on one line if it can, and always runs from the left, as keys do."""
    if BETWEEN_CHOICES not in text.strip():
        return Paragraph(text, size, width)
    choices = (f"{_ISOLATE}{each}{_END_ISOLATE}" for each in text.split(BETWEEN_CHOICES))
    row = "\N{LEFT-TO-RIGHT MARK}" + BETWEEN_CHOICES.join(choices)
    on_one_line = (Paragraph(row, smaller, width) for smaller in _sizes_from(size))
    fitting = (each for each in on_one_line if each.layout.lineCount() == 1)
    return next(fitting, None) or Paragraph(row, size, width)


def _direction_of(text: str) -> Qt.LayoutDirection:
    """By its first letter, as Unicode says. Qt would take that of the computer's language."""
    kinds = (kind for kind in map(unicodedata.bidirectional, text) if kind in ("L", "R", "AL"))
    is_from_the_left = next(kinds, "L") == "L"
    return Qt.LayoutDirection.LeftToRight if is_from_the_left else Qt.LayoutDirection.RightToLeft


def _sizes_from(largest: int) -> list[int]:
    sizes = [largest]
    while (smaller := int(sizes[-1] * _SHRINK)) >= SMALLEST_TEXT * _SCREEN_HEIGHT:
        sizes.append(smaller)
    return sizes


@cache
def _start_qt() -> QCoreApplication:
    """Outside the console, Qt only lends its fonts: it opens no window and needs no desktop."""
    arguments = ["tactilab", "-platform", "minimal:enable_fonts"]
    return QGuiApplication.instance() or QGuiApplication(arguments)
