"""What shows whether a session is going well. The run screen places its parts."""

from collections.abc import Callable, Sequence

from analysis.live.views import Views, views_of
from app.console.panels.head_map import HeadMap
from app.console.panels.run_tabs import RunTabs
from app.console.panels.signals import Signals
from app.console.widgets import Banner, label
from app.session.ipc.messages import Message
from app.session.live.messages import (
    Prediction,
    RunningCurves,
    Stimulated,
    TrialFinished,
    TrialJudged,
)
from app.session.live.tally import Tally, electrode_warning
from app.session.runner.messages import Logged, Lost, MarkChannel, Progress, ToRunner, TrialEnded
from app.session.session import Session
from protocols.formats.events import STIMULUS, EventRow


class RunWatch:
    def __init__(self, send: Callable[[ToRunner], None]) -> None:
        self._send = send
        self._views: Views | None = None
        self._tally: Tally | None = None
        self._of_electrodes, self._lost = "", frozenset[int]()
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
        self._tally = Tally(session.protocol, session.plan)
        self._of_electrodes, self._lost = "", frozenset()
        self.signals.watch(session.rig, session.info.bad_channels, self._views)
        self.signals.setVisible(has_eeg)
        self.head.impedances_kohm = session.info.impedances_kohm
        self.head.setVisible(has_eeg)
        self.tabs.start(session, self._views)
        self.tabs.trials.start(self._tally)
        self._show_tally()

    def hear(self, message: Message) -> None:
        assert self._tally
        match message:
            case Progress(touch=touch):
                self.signals.force.target_hz = touch.rate_hz if touch else 0
            case Logged(row=row):
                self._note(row)
            case Prediction():
                self.tabs.predictions.add(message)
            case RunningCurves():
                self.tabs.show_curves(message)
            case TrialEnded() | TrialJudged():
                if isinstance(message, TrialEnded) and message.status == "done":
                    self.signals.tell(TrialFinished(trial=message.trial))
                self._tally.hear(message)
                self._show_tally()

    def _note(self, row: EventRow) -> None:
        assert self._tally
        name = row.condition if row.event == STIMULUS else row.event
        if row.response_type:
            self.tabs.add_answer(row)
            self._tally.hear(row)
            self._show_warnings()
            name = row.event if self.tabs.blind.isChecked() else row.value or row.response_type
        if self._views and row.event == self._views.event and row.trial:
            self.signals.tell(
                Stimulated(trial=row.trial, condition=row.condition, onset_s=row.onset)
            )
        if row.event == "zero_force":
            self.signals.zero_force()
        elif row.event not in ("beat", "prediction"):
            self.signals.plot.mark(row.onset, name)

    def _show_electrodes(self, names: Sequence[str], states: Sequence[str]) -> None:
        self.head.set_states(names, states)
        self._of_electrodes = electrode_warning(dict(zip(names, states, strict=True)))
        self._show_warnings()

    def _show_tally(self) -> None:
        tally = self._tally
        assert tally
        usable, lost = tally.by_condition()
        self.summary.setText(f"Trials: {usable.total()} usable, {lost.total()} lost")
        self.tabs.trials.show_tally(tally)
        self._show_warnings()
        if not tally.why_no_make_up and self._lost != tally.lost.keys():
            self._lost = frozenset(tally.lost)
            self._send(Lost(trials=self._lost))

    def _show_warnings(self) -> None:
        of_participant = self._tally.warnings() if self._tally else ()
        self.warning.say(" ".join(filter(None, (self._of_electrodes, *of_participant))))
