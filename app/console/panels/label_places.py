"""Placing labels beside points, so that none is clipped and none lies on anything else."""

from collections.abc import Iterator, Mapping

from PyQt6.QtCore import QPointF, QRectF, QSizeF

# Below, right, left, above, and then the corners.
_DIRECTIONS = ((0, 1), (1, 0), (-1, 0), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


def places_of_labels(
    symbols: Mapping[str, QRectF], sizes: Mapping[str, QSizeF], within: QRectF
) -> dict[str, QRectF]:
    """Those of `sizes` choose in their order, and one that finds no room is left out."""
    placed: dict[str, QRectF] = {}
    for name, size in sizes.items():
        around = symbols[name].adjusted(-size.width(), -size.height(), size.width(), size.height())
        near = [box for box in (*symbols.values(), *placed.values()) if box.intersects(around)]
        for box in _beside(symbols[name], size):
            if within.contains(box) and not any(map(box.intersects, near)):
                placed[name] = box
                break
    return placed


def _beside(symbol: QRectF, size: QSizeF) -> Iterator[QRectF]:
    reach_x = (symbol.width() + size.width()) / 2 + 0.01
    reach_y = (symbol.height() + size.height()) / 2 + 0.01
    for x, y in _DIRECTIONS:
        box = QRectF(QPointF(), size)
        box.moveCenter(symbol.center() + QPointF(x * reach_x * (0.7 if y else 1), y * reach_y))
        yield box
