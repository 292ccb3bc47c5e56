"""What shows whether a session is going well. The run screen places its parts."""

from collections.abc import Callable, Sequence

from analysis.live.views import Views, views_of
from app.console.panels.head_map import HeadMap
from app.console.panels.lost_trials import LostTrials
from app.console.panels.run_tabs import RunTabs
from app.console.panels.signals import Signals
from app.console.widgets import Banner, label
from app.session.ipc.messages import Message
from app.session.live.messages import (
    EegSeen,
    Prediction,
    Resumed,
    RunningCurves,
    Stimulated,
    TrialFinished,
)
from app.session.live.standing import Standing, electrode_warning
from app.session.runner.messages import Doubted, Judged, Logged, MarkChannel, Progress, ToRunner
from app.session.session import Session
from protocols.formats.events import STIMULUS, TOUCH_MEASURED, EventRow


class RunWatch:
    def __init__(self, send: Callable[[ToRunner], None]) -> None:
        self._send = send
        self._views: Views | None = None
        self._standing: Standing | None = None
        self._of_electrodes, self._doubted = "", frozenset[int]()
        self.lost = LostTrials(send)
        self.signals, self.head = Signals(), HeadMap(is_small=True)
        self.tabs, self.warning, self.summary = RunTabs(self.signals), Banner("notice"), label()
        self.head.setToolTip("Click an electrode to open it")
        self.head.clicked.connect(self.signals.open_channel)
        self.signals.laid_out.connect(self.head.set_layout)
        self.signals.judged.connect(self._show_electrodes)
        self.signals.of_trials.connect(self.hear)
        self.signals.marked.connect(lambda name, bad: send(MarkChannel(name=name, is_bad=bad)))

    def start(self, session: Session) -> None:
        has_eeg = session.rig.eeg is not None
        self._views = views_of(session.protocol, session.plan) if has_eeg else None
        self._standing = Standing(session.protocol, session.plan)
        self._of_electrodes, self._doubted = "", frozenset()
        last_part = max((row.recording for row in session.earlier_rows), default=0)
        resumed = Resumed(folder=str(session.folder), last_part=last_part) if last_part else None
        self.signals.watch(session.rig, session.info.bad_channels, self._views, resumed)
        self.signals.setVisible(has_eeg)
        self.head.impedances_kohm = session.info.impedances_kohm
        self.head.setVisible(has_eeg)
        self.tabs.start(session, self._views)
        self.tabs.trials.start(self._standing)
        self._show_standing()

    def hear(self, message: Message) -> None:
        assert self._standing
        match message:
            case Progress(touch=touch):
                self.signals.force.target_hz = touch.rate_hz if touch else 0
            case Logged(row=row):
                self._note(row)
            case Prediction():
                self.tabs.predictions.add(message)
            case RunningCurves():
                self.tabs.show_curves(message)
            case Judged() | EegSeen():
                if isinstance(message, Judged) and not message.reason:
                    self.signals.tell(TrialFinished(trial=message.trial))
                self._standing.hear(message)
                self._show_standing()

    def _note(self, row: EventRow) -> None:
        assert self._standing
        name = row.condition if row.event == STIMULUS else row.event
        if row.response_type:
            self.tabs.add_answer(row)
            self._standing.hear(row)
            self._show_warnings()
            name = row.event if self.tabs.blind.isChecked() else row.value or row.response_type
        if self._views and row.event == self._views.event and row.trial:
            self.signals.tell(
                Stimulated(trial=row.trial, condition=row.condition, onset_s=row.onset)
            )
        if row.event == "zero_force":
            self.signals.zero_force()
        elif row.event not in ("beat", "prediction", TOUCH_MEASURED):
            self.signals.plot.mark(row.onset, name)

    def _show_electrodes(self, names: Sequence[str], states: Sequence[str]) -> None:
        self.head.set_states(names, states)
        self._of_electrodes = electrode_warning(dict(zip(names, states, strict=True)))
        self._show_warnings()

    def _show_standing(self) -> None:
        standing = self._standing
        assert standing
        self.summary.setText(standing.count)
        self.tabs.show_standing(standing)
        self.lost.show_reasons(standing.lost | standing.doubted)
        self._show_warnings()
        if self._doubted != standing.doubted.keys():
            self._doubted = frozenset(standing.doubted)
            self._send(Doubted(trials=self._doubted))

    def _show_warnings(self) -> None:
        of_participant = self._standing.warnings() if self._standing else ()
        self.warning.say(" ".join(filter(None, (self._of_electrodes, *of_participant))))
