"""The spectrum, the force, the running results and the staircases, as ordinary line plots."""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtWidgets import QBoxLayout, QWidget

from analysis.live.views import Views
from analysis.options import View
from app.console import theme
from app.console.widgets import button, column, label, row, set_role
from app.session.jobs.messages import Interim
from app.session.live.messages import ForceTrace, Quality, RunningCurves
from app.session.live.sweep import SWEEP_S
from protocols.formats.events import EventRow

_RATE_TOLERANCE = 0.25
_STATUS_WIDTH = 170
# Okabe and Ito's palette, with grey for its black, which a dark theme would hide.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#888888")
_AXES: dict[View, tuple[str, str]] = {
    "Averages": ("Time after the onset (s)", "µV"),
    "Steady state": ("Frequency (Hz)", "dB"),
    "Band power": ("Time after the onset (s)", "Change (%)"),
}


class _LinePanel(QWidget):
    def __init__(self, across: str, up: str) -> None:
        super().__init__()
        self._plot, self._status = pg.PlotWidget(enableMenu=False), label(role="quiet", wrap=True)
        self._plot.setMouseEnabled(False, False)
        self._plot.hideButtons()
        self._plot.getPlotItem().setContentsMargins(0, 8, 6, 0)
        self._plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._plot.setMinimumHeight(80)
        self._curve = self._plot.plot()
        for side, text in (("bottom", across), ("left", up)):
            self._plot.getAxis(side).enableAutoSIPrefix(False)
            self._plot.setLabel(side, text)
        self._status.setFixedWidth(_STATUS_WIDTH)
        self._status.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._layout = row(self._plot, self._status, grow=self._plot)
        self._layout.setContentsMargins(2, 2, 2, 2)
        self.setLayout(self._layout)
        self._colour()

    def put_status_below(self) -> None:
        self._layout.setDirection(QBoxLayout.Direction.TopToBottom)

    def clear(self) -> None:
        self._curve.setData([], [])

    def changeEvent(self, event: QEvent | None) -> None:
        if event and event.type() in (QEvent.Type.PaletteChange, QEvent.Type.StyleChange):
            self._colour()

    def _colour(self) -> None:
        colours = theme.current()
        self._plot.setBackground(colours.base)
        self._curve.setPen(colours.accent)
        for side in ("bottom", "left"):
            self._plot.getAxis(side).setPen(colours.quiet)
            self._plot.getAxis(side).setTextPen(colours.quiet)


class SpectrumPanel(_LinePanel):
    def __init__(self) -> None:
        super().__init__("Frequency (Hz)", "dB")
        self._status.setText("The median of the channels, in dB re 1 µV²/Hz")
        self._smoothed = np.empty(0)

    def clear(self) -> None:
        super().clear()
        self._smoothed = np.empty(0)

    def show_quality(self, quality: Quality) -> None:
        median = np.median(quality.spectra_db.array(), axis=0)
        self._smoothed = (
            0.6 * self._smoothed + 0.4 * median if len(self._smoothed) == len(median) else median
        )
        self._curve.setData(quality.frequencies_hz.array(), self._smoothed)


class ForcePanel(_LinePanel):
    def __init__(self) -> None:
        super().__init__("Time (s)", "Fz (N)")
        self.target_hz = 0.0
        self._plot.setXRange(-SWEEP_S, 0)
        self._plot.setLimits(minYRange=0.2)

    def clear(self) -> None:
        super().clear()
        self._status.clear()

    def show_force(self, trace: ForceTrace) -> None:
        fz = trace.fz.array()
        if self.isVisible():
            self._curve.setData(np.linspace(-trace.length_s, 0, len(fz)), fz)
        # The rate is of the whole sweep, and outlasts the movement.
        rate_hz = trace.rate_hz if trace.is_moving else None
        text = "No movement" if rate_hz is None else f"Moving at {rate_hz:.1f} Hz"
        role = "quiet"
        if self.target_hz:
            text += f", target {self.target_hz:g} Hz"
        if self.target_hz and rate_hz:
            role = "pass"
            if abs(rate_hz / self.target_hz - 1) > _RATE_TOLERANCE:
                text += ": too fast" if rate_hz > self.target_hz else ": too slow"
                role = "warn"
        if trace.is_saturated:
            text, role = "The sensor is saturated: press more lightly.", "fail"
        self._status.setText(text)
        set_role(self._status, role)


class _SeveralLines(_LinePanel):
    def _show_lines(
        self,
        caption: str,
        lines: Mapping[str, tuple[Any, Any]],
        colours: Iterable[str],
        **style: Any,
    ) -> None:
        self._plot.clear()
        legend = [html.escape(caption)]
        for (name, (across, up)), colour in zip(lines.items(), colours, strict=False):
            self._plot.plot(across, up, pen=colour, symbolBrush=colour, symbolPen=None, **style)
            entry = f'<span style="color: {colour}">■</span> {html.escape(name)}'
            legend.append(f'<span style="white-space: nowrap">{entry}</span>')
        self._status.setTextFormat(Qt.TextFormat.RichText)
        self._status.setText(f"{legend[0]}<br>{' '.join(legend[1:])}")


class ResultPanel(_SeveralLines):
    def __init__(self, view: View, views: Views) -> None:
        super().__init__(*_AXES[view])
        self._colours = dict(zip(dict.fromkeys(views.groups.values()), cycle(_COLOURS)))
        low_hz, high_hz = views.band_hz
        self._about = {
            "Averages": f"{low_hz:g}–{high_hz:g} Hz",
            "Steady state": "during the stimulus",
            "Band power": f"{low_hz:g}–{high_hz:g} Hz, against before the onset",
        }[view]
        self._marked: Sequence[float] = views.driven_hz if view == "Steady state" else [0]
        self._status.setText("Waiting for the first finished trial")

    def show_curves(self, found: RunningCurves) -> None:
        across = found.across.array()
        lines = {
            f"{group} ({count})": (across, curve)
            for (group, count), curve in zip(
                found.counts.items(), found.curves.array(), strict=True
            )
        }
        colours = (self._colours.get(group, _COLOURS[-1]) for group in found.counts)
        self._show_lines(f"At {found.channel}, {self._about}", lines, colours, symbol=None)
        pen = pg.mkPen(theme.current().quiet, style=Qt.PenStyle.DotLine)
        for each in self._marked:
            self._plot.addLine(x=each, pen=pen)


class StaircasePanel(_SeveralLines):
    def __init__(self) -> None:
        super().__init__("Answers", "Level")
        self._levels: dict[str, list[float]] = {}
        self._status.setText("Waiting for the first answer")

    def add(self, rows: Sequence[EventRow]) -> None:
        for each in rows:
            if each.staircase_level is not None and each.correct is not None:
                self._levels.setdefault(each.staircase, []).append(each.staircase_level)
        lines = {
            f"{name}: {levels[-1]:.3g}": (np.arange(len(levels)) + 1, levels)
            for name, levels in self._levels.items()
        }
        if lines:
            self._show_lines("The latest levels", lines, cycle(_COLOURS), symbol="o", symbolSize=5)


class CalibrationPanel(_SeveralLines):
    """Accuracy against the number of calibration trials, as it was in the last break."""

    def __init__(self, end_here: Callable[[], object]) -> None:
        super().__init__("Calibration trials", "Accuracy (%)")
        self._end = button("End calibration", end_here)
        self._end.setToolTip("The report will say that it was ended on this curve")
        self._layout.removeWidget(self._status)
        self._layout.addLayout(column(self._status, self._end, grow=self._status))

    def allow_ending(self, is_break: bool) -> None:
        self._end.setEnabled(is_break)

    def show_interim(self, interim: Interim) -> None:
        curves = {"So far": interim.curve}
        if interim.without_others:
            curves = {"With earlier people": interim.curve, "Without": interim.without_others}
        percent = {name: np.array(curve) * (1, 100, 100, 100) for name, curve in curves.items()}
        lines = {name: (points[:, 0], points[:, 1]) for name, points in percent.items()}
        self._show_lines("Held out", lines, _COLOURS, symbol="o", symbolSize=6)
        trials, accuracy, low, high = next(iter(percent.values())).T
        bars = {"top": high - accuracy, "bottom": accuracy - low}
        self._plot.addItem(pg.ErrorBarItem(x=trials, y=accuracy, pen=_COLOURS[0], **bars))
        pen = pg.mkPen(theme.current().quiet, style=Qt.PenStyle.DotLine)
        self._plot.addLine(y=100 * interim.chance, pen=pen)
        self._plot.setRange(xRange=(0, 1.05 * trials[-1]), yRange=(0, 100))
