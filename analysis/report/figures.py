"""Pictures for reports, in colours that colour-blind readers can tell apart.

Matplotlib is imported by the functions that use it, so that the headline need not wait for it.
"""

import io
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

import numpy as np
from cycler import cycler
from numpy.typing import ArrayLike

from analysis.decoding.scoring import Score
from analysis.report.content import Picture, Table
from protocols.formats.montage import flatten, positions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
WIDTH_IN = 8.6
_SCREEN_DPI, _SAVED_DPI = 96, 144
_UNNAMED = re.compile(r"|_(child|line|container|collection)\d+|_no_?legend_?")
_HEAD_M = 0.095
_OUTERMOST = 0.95
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "legend.frameon": False,
    "text.parse_math": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "tactilab",
}


ARE_DRAWN = ContextVar("are_drawn", default=True)


@contextmanager
def undrawn() -> Iterator[None]:
    """For results that nobody will look at, which need neither pictures nor a page."""
    token = ARE_DRAWN.set(False)
    try:
        yield
    finally:
        ARE_DRAWN.reset(token)


@contextmanager
def styled() -> Iterator[None]:
    from matplotlib import rc_context

    with rc_context(_STYLE):
        yield


def panels(
    rows: int = 1,
    columns: int = 1,
    height_in: float = 2.8,
    width_in: float = WIDTH_IN,
    **shared: Any,
) -> tuple["Figure", list[Any]]:
    from matplotlib.figure import Figure

    figure = Figure((width_in, height_in), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **shared).flat)


def grid(count: int, line_in: float, **shared: Any) -> tuple["Figure", list[Any]]:
    """This many panels, in lines of up to three that are each `line_in` high."""
    columns = 2 if count == 4 else min(count, 3)
    lines = -(-count // columns)
    figure, axes = panels(
        lines, columns, 0.5 + line_in * lines, min(5.5 * columns, WIDTH_IN), **shared
    )
    for unused in axes[count:]:
        unused.remove()
    return figure, axes[:count]


def wave(axes: Any, x: Any, mean: Any, low: Any, high: Any, name: str) -> None:
    """A line in the band of its interval."""
    (line,) = axes.plot(x, mean, linewidth=1.2, label=name)
    axes.fill_between(x, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
    axes.margins(x=0)


def zero_lines(axes: Any) -> None:
    """The onset is marked only if it is in view."""
    low, high = axes.get_xlim()
    if low <= 0 <= high:
        axes.axvline(0, color="grey", linewidth=0.6)
    axes.axhline(0, color="grey", linewidth=0.6)


def wrapped(name: str, width: int) -> str:
    """A name stays whole, since two may differ only at their ends."""
    return textwrap.fill(name, width, break_long_words=False, break_on_hyphens=False)


def is_named(artist: Any) -> bool:
    """Matplotlib takes any label that begins with _ for none, and a condition's may."""
    return not _UNNAMED.fullmatch(str(artist.get_label() or ""))


def legend_above(figure: "Figure", axes: Any) -> None:
    artists = (*axes.lines, *axes.patches, *axes.collections, *axes.containers)
    handles = list(filter(is_named, artists))
    labels = [wrapped(each.get_label(), 110 // min(len(handles), 4)) for each in handles]
    figure.legend(handles, labels, loc="outside upper center", ncols=max(min(len(labels), 4), 1))


def picture(
    figure: "Figure", caption: str, numbers: Table | None = None, with_files: bool = True
) -> Picture:
    """A finished figure, drawn. `numbers` are saved in place of those that it shows."""
    if not ARE_DRAWN.get():
        return Picture(b"", 0, 0, caption, {})
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    from analysis.report.figure_files import files_of_figure
    from analysis.report.fonts import make_legible

    caption += make_legible(figure)
    png = io.BytesIO()
    # Left to `savefig`, the layout would cost a second drawing of everything.
    canvas = FigureCanvasAgg(figure)
    figure.set_dpi(_SAVED_DPI)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    canvas.print_png(png, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
    width, height = (round(size * _SCREEN_DPI) for size in figure.get_size_inches())
    files = files_of_figure(figure, numbers) if with_files else {}
    return Picture(png.getvalue(), width, height, caption, files)


def confusion_table(score: Score) -> Table:
    rows = [[name, *row] for name, row in zip(score.classes, score.confusion.tolist(), strict=True)]
    return Table("confusion", "", ("true class", *score.classes), rows)


def confusion(score: Score) -> Picture:
    figure, (axes,) = panels(height_in=2.45, width_in=2.9)
    counts, names = score.confusion, [wrapped(name, 14) for name in score.classes]
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for (row, column), count in np.ndenumerate(counts) if len(names) <= 10 else ():
        colour = "white" if shares[row, column] > 0.55 else "black"
        axes.text(column, row, str(count), ha="center", va="center", color=colour)
    axes.set_xticks(range(len(names)), names, rotation=45 * (sum(map(len, names)) > 24))
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="Predicted", ylabel="True")
    axes.spines[:].set_visible(False)
    return picture(figure, "Held-out trials.", confusion_table(score))


def chance_line(axes: Any, chance: float) -> None:
    axes.axhline(100 * chance, color="grey", linestyle="--", linewidth=1, label="chance")


def log_axis(axis: Any) -> None:
    """With plain numbers, since the usual labels are mathematics that is not parsed here."""
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    getattr(axis.axes, f"set_{axis.axis_name}scale")("log")
    axis.set_major_locator(LogLocator(subs=(1, 3)))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())


def scalp_maps(
    maps: Mapping[str, ArrayLike],
    names: Sequence[str],
    unit: str,
    caption: str,
    signed: bool = False,
) -> Picture | str:
    """One head per map, on one colour scale. A sentence instead, if too few places are known."""
    from mne.viz import plot_topomap

    placed = positions(names)
    if len(placed) < 4:
        return f"No scalp map of {unit}: fewer than four channels have a known place."
    rows = [index for index, name in enumerate(names) if name in placed]
    points = np.array([flatten(place) for place in placed.values()])
    # Electrodes below the equator would lie outside the head, so then all are drawn further in.
    points *= _HEAD_M * min(_OUTERMOST / np.hypot(*points.T).max(), 1)
    values = np.nan_to_num([np.asarray(each, float)[rows] for each in maps.values()])
    reach = max(float(np.abs(values).max()), 1e-9)
    limits = (-reach, reach) if signed else (values.min(), max(values.max(), values.min() + 1e-9))
    lines = -(-len(maps) // 5)
    columns = -(-len(maps) // lines)
    figure, axes = panels(lines, columns, 2.1 * lines, min(2 * columns + 1.1, WIDTH_IN))
    for each in axes:
        each.set_axis_off()
    for each, title, value in zip(axes, maps, values, strict=False):
        image, _ = plot_topomap(
            value,
            points,
            axes=each,
            show=False,
            sphere=_HEAD_M,
            cmap="RdBu_r" if signed else "viridis",
            vlim=limits,
            contours=0,
            extrapolate="head",
            res=96,
        )
        each.set_title(title)
    figure.colorbar(image, ax=axes, label=unit, shrink=0.8)
    listed = [(name, *each) for name, each in zip(placed, values.T.tolist(), strict=True)]
    numbers = Table("", "", ("channel", *(f"{title} ({unit})" for title in maps)), listed)
    caption += " Seen from above, nose up."
    if len(rows) < 20:
        caption += " With so few electrodes, trust only the colours at the dots."
    return picture(figure, caption, numbers)


def heat_map(
    axes: Any, values: ArrayLike, rows: Sequence[str], columns: Sequence[str], **scale: Any
) -> Any:
    """Each cell also shows its number."""
    image = axes.imshow(values, aspect="auto", **({"cmap": "viridis"} | scale))
    for (row, column), value in np.ndenumerate(np.asarray(values, float)):
        colour = "black" if image.norm(value) > 0.6 else "white"
        axes.text(column, row, f"{value:.0f}", ha="center", va="center", color=colour, fontsize=8)
    axes.set_xticks(range(len(columns)), columns)
    axes.set_yticks(range(len(rows)), rows)
    return image
