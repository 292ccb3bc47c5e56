"""The monitor's look at each trial: it tells the console the verdicts and the running results."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.live.running import RunningResults
from analysis.live.views import Views
from app.session.ipc.messages import Message
from app.session.ipc.pipes import Link
from app.session.live.messages import (
    ChooseChannels,
    EegSeen,
    Numbers,
    RunningCurves,
    Stimulated,
    TrialFinished,
)
from protocols.formats.session_info import EegSource

_CURVES_EVERY_S = 1.0


class TrialWatch:
    """Without `views`, as before a session, it does nothing. `states` are the electrodes' own."""

    def __init__(self, link: Link, views: Views | None, line_hz: float) -> None:
        self._link, self._views, self._line_hz = link, views, line_hz
        self._results: RunningResults | None = None
        self._source: EegSource | None = None
        self._chosen = ChooseChannels(shown="", bad=())
        self._sent: object = None
        self._sent_s = self._since_s = -np.inf
        self.states: Sequence[str] = ()

    def attach(self, eeg: EegSource) -> None:
        source = eeg.model_copy(update={"uid": ""})
        if self._views and source != self._source:
            self._results = RunningResults(self._views, eeg.eeg_names, eeg.rate_hz, self._line_hz)
        self._source, self._since_s, self.states = source, np.inf, ["good"] * len(eeg.eeg_names)

    def push(
        self, stamps_s: NDArray[np.float64], microvolts: NDArray[np.float32], counter: Any
    ) -> None:
        self._since_s = min(self._since_s, stamps_s[0])
        if self._results:
            self._results.push(stamps_s, microvolts, counter)

    def hear(self, message: Message) -> None:
        match message:
            case ChooseChannels():
                self._chosen = message
            # A trial from before this process was listening is not judged, and is not lost.
            case Stimulated() if (
                self._results and self._results.begins_s(message.onset_s) > self._since_s
            ):
                self._results.expect(message.onset_s, (message.trial, message.condition))
            case TrialFinished(trial=trial) if self._results:
                self._results.finish(trial)

    def update(self, now_s: float) -> None:
        if not (self._results and self._views and self._source):
            return
        if self._results.is_waiting or now_s > self._sent_s + _CURVES_EVERY_S:
            named = zip(self._source.eeg_names, self.states, strict=True)
            self._results.is_good = np.array(
                [
                    state in ("good", "line noise") and n not in self._chosen.bad
                    for n, state in named
                ]
            )
        for verdict in self._results.verdicts(now_s):
            self._link.send(EegSeen(**verdict._asdict()))
        if now_s > self._sent_s + _CURVES_EVERY_S:
            self._sent_s = now_s
            self._send_curves(self._results, self._views)

    def _send_curves(self, results: RunningResults, views: Views) -> None:
        if self._sent == (state := (results.counts.total(), self._chosen)):
            return
        self._sent = state
        for view in views.shown:
            if curves := results.curves(view, self._chosen.shown):
                self._link.send(
                    RunningCurves(
                        view=view,
                        channel=curves.channel,
                        across=Numbers.of(curves.across),
                        curves=Numbers.of([*curves.by_group.values()]),
                        counts={group: curves.counts[group] for group in curves.by_group},
                    )
                )
