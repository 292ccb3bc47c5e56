"""Feeds a model from chunks of any size, with the same result as from the whole recording."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.decoding.decoder import Arrays
from analysis.decoding.rhythms import Rhythms
from analysis.live.model import Decision, Model, raw_span
from analysis.live.recent_eeg import RecentEeg
from analysis.live.recentring import RunningCentre

_LARGE_BYTES = 30_000_000
_EVIDENCE_EVERY_S = 0.125


class Outcome(NamedTuple):
    onset_s: float
    truth: str
    decision: Decision
    last_sample_s: float
    arrived_s: float | None


class StreamDecoder(RecentEeg[str]):
    """It is pushed the model's channels, and decides as each window completes."""

    def __init__(self, model: Model) -> None:
        super().__init__(model.decoder.rate_hz, *raw_span(model.decoder))
        self._model = model
        # Once Linux's allocator has seen so large a block freed, it keeps smaller ones for reuse.
        # Fetching them anew would be a third of each decision.
        np.empty(_LARGE_BYTES, np.uint8)
        self._centre = None
        if model.follows_drift:
            assert isinstance(model.decoder, Rhythms)
            self._centre = RunningCentre(model.decoder, model.adapted)

    @property
    def adapted(self) -> Arrays:
        """The model's, with its centre as it is now."""
        return (self._centre or self._model).adapted

    def outcomes(self, now_s: float) -> Iterator[Outcome]:
        for onset_s, truth, raw, last_s, arrived_s in self.cuts(now_s):
            times_s = last_s, arrived_s
            if raw is None:
                yield Outcome(onset_s, truth, Decision(None, {}, "a gap in the EEG"), *times_s)
            elif refusal := self._model.refusal(raw):
                yield Outcome(onset_s, truth, refusal, *times_s)
            else:
                trial_input = self._model.input_of(raw)
                yield Outcome(
                    onset_s, truth, self._model.classify(trial_input, self.adapted), *times_s
                )
                # After the decision has gone out, so that this adds nothing to its latency.
                if self._centre and truth in self._model.trained_classes:
                    self._centre.add(trial_input, self._model.trained_classes.index(truth))


class RunningEvidence(RecentEeg[tuple[float, str]]):
    """The model's evidence while a stimulus lasts, from windows of its own length that end earlier.

    The first is mostly of the EEG before the stimulus, and the last is the one that it decides on.
    """

    def __init__(self, model: Model) -> None:
        super().__init__(model.decoder.rate_hz, *raw_span(model.decoder))
        self._model = model

    def follow(self, onset_s: float, truth: str) -> None:
        start_s, stop_s = self._model.decoder.window
        for earlier_s in reversed(np.arange(0, stop_s - max(start_s, 0), _EVIDENCE_EVERY_S)):
            self.expect(onset_s - earlier_s, (onset_s, truth))

    def latest(self, now_s: float, adapted: Arrays) -> tuple[float, float] | None:
        """A stimulus's onset, and the probability of its true class, if there is a new one."""
        cuts = list(self.cuts(now_s))
        if not cuts or (raw := cuts[-1].microvolts) is None or self._model.refusal(raw):
            return None
        onset_s, truth = cuts[-1].label
        decision = self._model.classify(self._model.input_of(raw), adapted)
        return onset_s, decision.probabilities[truth]
