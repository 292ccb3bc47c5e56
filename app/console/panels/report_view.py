"""A report, shown with Qt's own rich text, which runs no script and fetches nothing."""

import base64
import re
from dataclasses import dataclass, replace
from pathlib import Path

from PyQt6.QtCore import QMarginsF, QSizeF, Qt, QUrl, pyqtSignal
from PyQt6.QtGui import QImage, QPageLayout, QPageSize, QPdfWriter, QTextDocument
from PyQt6.QtWidgets import QTextBrowser

_IMAGE = re.compile(r'src="data:image/png;base64,([^"]+)" width="(\d+)"')
_SCREEN_ONLY = re.compile(r'<span class="links">.*?</span>', re.DOTALL)
PAGE_WIDTH = 900


@dataclass(frozen=True)
class Page:
    html: str
    images: dict[str, QImage]

    @classmethod
    def load(cls, path: Path, pixel_ratio: float | None) -> "Page":
        """Slow, and safe off the GUI thread. With no ratio, images keep their full detail."""
        images: dict[str, QImage] = {}

        def extract(match: re.Match[str]) -> str:
            image: QImage = QImage.fromData(base64.b64decode(match[1]))
            name = f"figure:{len(images)}"
            if pixel_ratio:
                width = round(int(match[2]) * pixel_ratio)
                image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
            images[name] = image
            return f'src="{name}" width="{match[2]}"'

        return cls(_IMAGE.sub(extract, path.read_text(encoding="utf-8")), images)

    def fill(self, document: QTextDocument) -> None:
        document.clear()
        for name, image in self.images.items():
            document.addResource(QTextDocument.ResourceType.ImageResource.value, QUrl(name), image)
        document.setHtml(self.html)


def save_pdf(report: Path, path: Path) -> Path:
    # Qt reports no error of its own if the file cannot be written.
    path.write_bytes(b"")
    writer, document = QPdfWriter(str(path)), QTextDocument()
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(14, 14, 14, 14), QPageLayout.Unit.Millimeter)
    page = Page.load(report, None)
    replace(page, html=_SCREEN_ONLY.sub("", page.html)).fill(document)
    document.setPageSize(QSizeF(PAGE_WIDTH, PAGE_WIDTH * writer.height() / writer.width()))
    document.print(writer)
    return path


class ReportView(QTextBrowser):
    """A link either jumps within the report, or names a file beside it."""

    file_chosen = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.anchorClicked.connect(self._follow)
        self.setOpenLinks(False)
        self.setAccessibleName("Report")
        self.setMaximumWidth(PAGE_WIDTH + 40)

    def show_page(self, page: Page) -> None:
        document, bar = self.document(), self.verticalScrollBar()
        assert document and bar is not None
        position = bar.value()
        page.fill(document)
        document.setDocumentMargin(6)
        # Qt lays a long page out bit by bit, and until then cannot scroll to its end.
        document.size()
        bar.setValue(position)

    def _follow(self, link: QUrl) -> None:
        if link.hasFragment():
            self.scrollToAnchor(link.fragment())
        else:
            self.file_chosen.emit(link.path())
