"""Each figure of a report as SVG and PDF, and the numbers that it draws as a table."""

import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.category import StrCategoryLocator
from matplotlib.collections import LineCollection, PathCollection, PolyCollection, QuadMesh
from matplotlib.container import BarContainer, ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from analysis.report.content import Table
from analysis.report.figures import is_named
from protocols.formats.tsv import format_row

_UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_COLUMNS = ("panel", "series", "x is", "y is", "x", "y", "value")
# A series' name, its x and y, and the value at each point if colour shows one.
Series = tuple[str, Any, Any, Any]


def files_of_figure(figure: Figure, numbers: Table | None) -> dict[str, bytes]:
    """By their endings. `numbers` stand in for those that are drawn, as for a scalp map."""
    files = {"tsv": (numbers.as_text() if numbers else _drawn_numbers(figure)).encode()}
    for mesh in figure.findobj(QuadMesh):
        # As shapes, its thousands of cells would be slow to open, and show seams.
        mesh.set_rasterized(True)
    for kind, metadata in _UNDATED.items():
        drawn = io.BytesIO()
        figure.savefig(drawn, format=kind, metadata=metadata, dpi=200)
        files[kind] = drawn.getvalue()
    return files


def _drawn_numbers(figure: Figure) -> str:
    lines = [format_row(_COLUMNS)]
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    for number, axes in enumerate(panels, 1):
        about = [_unwrapped(_label_of(axes, which)) for which in "xy"]
        for name, x, y, values in _series_in(axes):
            start = format_row((_unwrapped(axes.get_title()) or str(number), name, *about)).rstrip(
                "\n"
            )
            cells = [_cells(x, axes.xaxis), _cells(y, axes.yaxis), _cells(values, None, len(x))]
            lines += (f"{start}\t{a}\t{b}\t{c}\n" for a, b, c in zip(*cells, strict=True))
    return "".join(lines)


def _label_of(axes: Any, which: str) -> str:
    shared = getattr(axes, f"get_shared_{which}_axes")().get_siblings(axes)
    labels = (getattr(each, f"get_{which}label")() for each in (axes, *shared))
    return next(filter(None, labels), "") or getattr(axes.figure, f"get_sup{which}label")()


def _cells(values: Any, axis: Any, count: int = 0) -> list[str]:
    """On an axis of names, a place is written as the nearest name."""
    if values is None:
        return ["n/a"] * count
    numbers = np.ma.filled(np.ma.asarray(values, float), np.nan)
    if axis is not None and isinstance(axis.get_major_locator(), FixedLocator | StrCategoryLocator):
        places = np.asarray(axis.get_majorticklocs(), float)
        names = [
            format_row([_unwrapped(each.get_text())]).rstrip("\n")
            for each in axis.get_majorticklabels()
        ]
        away = np.abs(numbers[:, None] - places)
        is_counted = len(names) == len(places) > 0 and np.array_equal(
            places, np.arange(len(places))
        )
        is_worded = any(not re.fullmatch(r"[-−'\d.]*", name) for name in names)
        if is_counted and (away.min(axis=1) < (0.5 if is_worded else 1e-9)).all():
            return [names[index] for index in away.argmin(axis=1)]
    return [f"{each:.6g}" if each == each else "n/a" for each in numbers.tolist()]


def _series_in(axes: Any) -> Iterator[Series]:
    bars = [each for each in axes.containers if isinstance(each, BarContainer)]
    errors = [each for each in axes.containers if isinstance(each, ErrorbarContainer)]
    caps = {cap for each in errors for cap in each.lines[1]}
    for number, line in enumerate((each for each in axes.lines if each not in caps), 1):
        x, y = line.get_xydata().T
        name = _name_of(line, f"line {number}")
        if line.get_transform() == axes.transData:
            yield name, x, y, None
        elif name == "chance":
            yield name, [np.nan], y[:1], None
    for each in bars:
        x = [patch.get_x() + patch.get_width() / 2 for patch in each]
        yield _name_of(each, "bars"), x, each.datavalues, None
    for image in axes.images:
        (left, right, bottom, top), values = image.get_extent(), image.get_array()
        first, last = (top, bottom) if image.origin == "upper" else (bottom, top)
        edges = (
            np.linspace(left, right, values.shape[1] + 1),
            np.linspace(first, last, len(values) + 1),
        )
        x, y = np.meshgrid(*((each[1:] + each[:-1]) / 2 for each in edges))
        yield "colour", x.ravel(), y.ravel(), values.ravel()
    for number, collection in enumerate(axes.collections, 1):
        yield from _series_of(collection, _name_of(collection, f"interval {number}"))


def _series_of(collection: Any, name: str) -> Iterator[Series]:
    if isinstance(collection, QuadMesh):
        corners = np.asarray(collection.get_coordinates(), float)
        x, y = ((corners[1:, 1:] + corners[:-1, :-1]) / 2).reshape(-1, 2).T
        yield "colour", x, y, np.ma.asarray(collection.get_array()).ravel()
    elif isinstance(collection, PathCollection):
        x, y = np.asarray(collection.get_offsets()).T
        yield "points", x, y, None
    elif isinstance(collection, LineCollection | PolyCollection) and collection.get_paths():
        points = np.concatenate([np.asarray(path.vertices) for path in collection.get_paths()])
        points = points[np.isfinite(points).all(axis=1)]
        x, y = points[points[:, 0].argsort(kind="stable")].T
        places, starts = np.unique(x, return_index=True)
        for end, reduce in (("low", np.minimum), ("high", np.maximum)) if len(x) else ():
            yield f"{name}, {end}", places, reduce.reduceat(y, starts), None


def _name_of(artist: Any, otherwise: str) -> str:
    return _unwrapped(artist.get_label()) if is_named(artist) else otherwise


def _unwrapped(text: str) -> str:
    return text.replace("\n", " ")
