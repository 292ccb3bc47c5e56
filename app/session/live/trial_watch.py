"""The monitor's look at each trial: it tells the console the verdicts and the running results."""

import logging
import threading
from collections.abc import Sequence
from pathlib import Path
from queue import SimpleQueue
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
    Resumed,
    RunningCurves,
    Stimulated,
    TrialFinished,
)
from protocols.errors import InputError
from protocols.formats.session_info import EegSource

_CURVES_EVERY_S = 1.0
_log = logging.getLogger(__name__)


class TrialWatch:
    """Without `views`, as before a session, it does nothing. `states` are the electrodes' own."""

    def __init__(
        self, link: Link, views: Views | None, line_hz: float, resumed: Resumed | None = None
    ) -> None:
        self._resumed = resumed
        self._earlier: SimpleQueue[RunningResults] = SimpleQueue()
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
            self._earlier = SimpleQueue()
            if self._resumed:
                replay = self._resumed, self._views, eeg, self._line_hz, self._earlier
                threading.Thread(target=_replay, args=replay, daemon=True).start()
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
        if not self._earlier.empty():
            self._results.take_over(self._earlier.get())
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


def _replay(
    resumed: Resumed,
    views: Views,
    eeg: EegSource,
    line_hz: float,
    done: SimpleQueue[RunningResults],
) -> None:
    """The running results of the usable trials from before a resume. The plots go on meanwhile."""
    from analysis.datasets import read_session

    try:
        dataset = read_session(Path(resumed.folder))
    except (InputError, OSError) as error:
        _log.warning("The running results lack the trials from before the resume: %s", error)
        return
    assert dataset.session
    results = RunningResults(views, eeg.eeg_names, eeg.rate_hz, line_hz)
    results.is_good = np.array([name not in dataset.session.bad_channels for name in eeg.eeg_names])
    usable = {trial for trial, verdict in dataset.verdicts.items() if not verdict.reason}
    for recording in (each for each in dataset.recordings if each.number <= resumed.last_part):
        rows = (row for row in recording.events if row.trial in usable and row.status == "done")
        results.add_recorded(recording, (row for row in rows if row.event == views.event))
    done.put(results)
