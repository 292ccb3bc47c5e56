"""The live signals of one rig: the process that reads them, and the plots that it feeds."""

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QComboBox, QStackedWidget, QWidget

from analysis.live.views import Views
from app.console.panels.curves import ForcePanel, SpectrumPanel
from app.console.panels.overview import Overview
from app.console.panels.sweep_plot import SweepPlot
from app.console.relay import Helper
from app.console.widgets import STRETCH, column, labelled, row
from app.session.ipc.messages import Exited, Message
from app.session.live.messages import (
    ChooseChannels,
    EegSeen,
    ForceTrace,
    Layout,
    MonitorSetup,
    Quality,
    Resumed,
    RunningCurves,
    SetFilters,
    Traces,
    ZeroForce,
)
from hardware import Rig

_BANDS = {"1–40 Hz": (1, 40), "8–30 Hz": (8, 30), "0.5–100 Hz": (0.5, 100), "Unfiltered": None}
_SCALES_UV = (10, 20, 50, 100, 200, 500, 1000)
_PAGE = 32
_NEIGHBOURS = 3


class Signals(QWidget):
    """The EEG plot and its controls. `spectrum` and `force` are for the screen to place."""

    laid_out = pyqtSignal(object)
    judged = pyqtSignal(object, object)
    marked = pyqtSignal(str, bool)
    of_trials = pyqtSignal(object)
    of_force = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.plot, self.spectrum, self.force = SweepPlot(), SpectrumPanel(), ForcePanel()
        self.bad_channels: list[str] = []
        self._names: tuple[str, ...] = ()
        self._states: tuple[str, ...] = ()
        self._monitor = Helper(self, self._hear)
        self._rig: Rig | None = None
        self._views: Views | None = None
        self._resumed: Resumed | None = None
        self._opened = ""
        self._overview, self._stack = Overview(self.plot.latest), QStackedWidget()
        self._overview.opened.connect(self.open_channel)
        self._shows_all = QCheckBox("&Overview")
        self._shows_all.setToolTip("All the channels at once")
        self._shows_all.toggled.connect(self._stack.setCurrentIndex)
        self._stack.addWidget(self.plot)
        self._stack.addWidget(self._overview)
        self._band, self._scale, self._page, self._notch = (
            QComboBox(),
            QComboBox(),
            QComboBox(),
            QCheckBox("Notch"),
        )
        self._band.addItems(_BANDS)
        self._scale.addItems(f"{scale} µV" for scale in _SCALES_UV)
        self._scale.setCurrentText("100 µV")
        self._page.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._notch.setChecked(True)
        self._band.currentIndexChanged.connect(self._send_filters)
        self._notch.toggled.connect(self._send_filters)
        self._scale.currentIndexChanged.connect(self._set_view)
        self._page.currentIndexChanged.connect(self._set_view)
        self.plot.clicked.connect(self.toggle_bad)
        self.plot.setToolTip(
            "Click a channel's name to mark it bad. Filters change only this plot."
        )
        named = (("Show", self._band), ("Scale", self._scale), ("Channels", self._page))
        controls = [part for text, box in named for part in (labelled(text, box), box)]
        layout = column(
            row(*controls[:2], self._notch, *controls[2:], self._shows_all, STRETCH),
            self._stack,
            grow=self._stack,
        )
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def watch(
        self,
        rig: Rig,
        bad_channels: tuple[str, ...] = (),
        views: Views | None = None,
        resumed: Resumed | None = None,
    ) -> None:
        """With `views`, each trial that the monitor is told of is judged."""
        self._resumed = resumed
        self._rig, self.bad_channels, self._names = rig, list(bad_channels), ()
        self._states, self._views, self._opened = (), views, ""
        self.plot.set_channels(())
        self._overview.set_states((), ())
        for panel in (self.spectrum, self.force):
            panel.clear()
        self.laid_out.emit(Layout(names=(), places={}, rate_hz=0))
        self._start_monitor()

    def stop(self) -> None:
        self._rig = None
        self._monitor.stop()

    def zero_force(self) -> None:
        self._monitor.send(ZeroForce())

    def tell(self, message: Message) -> None:
        self._monitor.send(message)

    def open_channel(self, name: str) -> None:
        """Show it among its neighbours, and have the running results be of it."""
        index, self._opened = self._names.index(name), name
        page = range(max(index - _NEIGHBOURS, 0), min(index + _NEIGHBOURS + 1, len(self._names)))
        if self._page.itemText(0).startswith("Around "):
            self._page.removeItem(0)
        self._page.insertItem(0, f"Around {name}", page)
        self._page.setCurrentIndex(0)
        self._set_view()
        self._shows_all.setChecked(False)
        self.plot.point_out(index)
        self._send_choices()

    def toggle_bad(self, name: str) -> None:
        is_bad = name not in self.bad_channels
        self.bad_channels = [each for each in self.bad_channels if each != name] + [name] * is_bad
        self._show_states()
        self._send_choices()
        self.marked.emit(name, is_bad)

    def _start_monitor(self) -> None:
        if self._rig and self._rig.eeg:
            self._monitor.start(
                MonitorSetup(rig=self._rig, views=self._views, resumed=self._resumed)
            )
            self._send_filters()
            self._send_choices()

    def _send_choices(self) -> None:
        self._monitor.send(ChooseChannels(shown=self._opened, bad=tuple(self.bad_channels)))

    def _send_filters(self) -> None:
        self._monitor.send(
            SetFilters(band_hz=_BANDS[self._band.currentText()], notch=self._notch.isChecked())
        )

    def _set_view(self) -> None:
        self._overview.scale_uv = _SCALES_UV[self._scale.currentIndex()]
        self.plot.set_view(self._page.currentData() or range(0), self._overview.scale_uv)

    def _hear(self, message: Message) -> None:
        match message:
            case Traces():
                self.plot.add(message.first_column, message.eeg.array())
            case Layout() if message.names != self._names:
                self._lay_out(message)
            case Quality():
                self._states = message.states
                self._show_states()
                self.spectrum.show_quality(message)
            case ForceTrace():
                self.force.show_force(message)
                self.of_force.emit(message)
            case EegSeen() | RunningCurves():
                self.of_trials.emit(message)
            case Exited():
                QTimer.singleShot(1000, self._restart_if_dead)

    def _restart_if_dead(self) -> None:
        if not self._monitor.is_running:
            self._start_monitor()

    def _lay_out(self, layout: Layout) -> None:
        self._page.clear()
        self._names, self._states, count = (
            layout.names,
            ("good",) * len(layout.names),
            len(layout.names),
        )
        self.plot.set_channels(layout.names)
        for start in range(0, count, _PAGE) if count > _PAGE else ():
            page = range(start, min(start + _PAGE, count))
            self._page.addItem(f"{page.start + 1}–{page.stop}", page)
        self._page.addItem(f"All {count}", range(count))
        self.laid_out.emit(layout)

    def _show_states(self) -> None:
        states = [
            "marked bad" if n in self.bad_channels else s
            for n, s in zip(self._names, self._states, strict=True)
        ]
        self.plot.set_states(states)
        self._overview.set_states(self._names, states)
        self.judged.emit(self._names, states)
