"""The spectrum and the force, as ordinary line plots."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtWidgets import QWidget

from app.console import theme
from app.console.widgets import column, label, set_role
from app.session.live.messages import ForceTrace, Quality
from app.session.live.sweep import SWEEP_S

_RATE_TOLERANCE = 0.25


class _LinePanel(QWidget):
    def __init__(self, across: str, up: str) -> None:
        super().__init__()
        self._plot, self._status = pg.PlotWidget(enableMenu=False), label(role="quiet", wrap=True)
        self._plot.setMouseEnabled(False, False)
        self._plot.hideButtons()
        self._plot.getPlotItem().setContentsMargins(0, 8, 6, 0)
        self._plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._plot.setMinimumHeight(110)
        self._curve = self._plot.plot()
        for side, text in (("bottom", across), ("left", up)):
            self._plot.getAxis(side).enableAutoSIPrefix(False)
            self._plot.setLabel(side, text)
        layout = column(self._plot, self._status, grow=self._plot)
        layout.setContentsMargins(2, 2, 2, 2)
        self.setLayout(layout)
        self._colour()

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
        super().__init__("Frequency (Hz)", "dB re 1 µV²/Hz")
        self._status.setText("Median of the channels")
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
        text, role = (
            "No movement" if trace.rate_hz is None else f"Moving at {trace.rate_hz:.1f} Hz",
            "quiet",
        )
        if self.target_hz:
            ratio = (trace.rate_hz or self.target_hz) / self.target_hz
            is_off = abs(ratio - 1) > _RATE_TOLERANCE
            text += (
                f", target {self.target_hz:g} Hz"
                + (": too fast" if ratio > 1 else ": too slow") * is_off
            )
            role = "warn" if is_off else "pass" if trace.rate_hz else role
        if trace.is_saturated:
            text, role = "The sensor is saturated: press more lightly.", "fail"
        self._status.setText(text)
        set_role(self._status, role)
