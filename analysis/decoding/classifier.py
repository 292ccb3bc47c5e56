"""The classifier that a method proposes, and the held-out score that leads the report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Band, Floats, Window
from analysis.decoding.decoder import Decoder, Learner
from analysis.decoding.general import general_decoder
from analysis.decoding.problem import Problem
from analysis.decoding.scoring import Score, evaluate
from analysis.epochs.selection import Epochs
from analysis.epochs.trials import EEG_MISSING, Trial, recorded
from analysis.preprocessing.filters import BandPass
from analysis.recording import Dataset
from analysis.unavailable import Unavailable


@dataclass(frozen=True)
class LiveCandidate:
    """What a model for live use is to be calibrated from. `pair_decoders` compete for a pair."""

    decoder: Decoder
    problem: Problem
    pair_decoders: Sequence[Decoder] = ()


@dataclass(frozen=True)
class StimulatorTraits:
    """A stimulator's steady frequencies, and the time before any brain could answer it."""

    steady_hz: tuple[float, ...] = ()
    too_soon_s: float = 0.015


NO_LIVE_MODEL = Unavailable("This analysis has no classifier that decides once per stimulus.")


@dataclass(frozen=True, kw_only=True)
class Classifier:
    """A learner with its inputs, one for each trial of the problem, which `inputs_of` made.

    `stimulator` is None where the touch is given by hand. If there are `general_windows`, the
    general decoders are scored beside it, each in the window named there or else in its own.
    """

    learner: Learner
    problem: Problem
    inputs: Floats
    inputs_of: Callable[[Sequence[Trial]], Floats]
    bands: tuple[Band, ...]
    live: LiveCandidate | Unavailable = NO_LIVE_MODEL
    stimulator: StimulatorTraits | None = StimulatorTraits()
    general_windows: Mapping[str, Window] | None = None
    classified: str = "trials"

    @property
    def is_cut_from_stimuli(self) -> bool:
        """Whether the trials are windows or strokes of a long stimulus, not whole stimuli."""
        return len({trial.stimulus for trial in self.problem.trials}) < len(self.problem.trials)

    @property
    def window(self) -> Window:
        """What the classifier looks at, without any baseline."""
        if not isinstance(self.learner, Decoder):
            return 0, float(np.percentile([t.duration_s for t in self.problem.trials], 10))
        start_s, stop_s = self.learner.window
        return (max(start_s, 0) if stop_s > -start_s else start_s), stop_s

    def evaluate(self, permutations: int = 0) -> Score:
        problem = self.problem
        return evaluate(
            self.learner, self.inputs, problem.validation, problem.classes, permutations
        )


@dataclass(frozen=True, kw_only=True)
class Decoded(Classifier):
    """The classifier that leads the report, with its `score`.

    `own` is the method's own classifier. It leads unless the protocol names another as its `lead`,
    and then it has an `own_score`. `line_hz` is the mains. One that earlier participants taught
    has the classifier that would have led `without_others`.
    """

    score: Score
    own: Classifier
    own_score: Score | None
    line_hz: float
    without_others: "Decoded | None" = None

    def narrowed(self, epochs: Epochs) -> Epochs:
        """The method's epochs as the headline has them, if another classifier leads."""
        if self.learner is self.own.learner or not isinstance(self.learner, Decoder):
            return epochs
        band_pass = BandPass.of(self.learner.bands[-1], self.learner.rate_hz)
        kept = epochs.keeping(self.problem.trials, EEG_MISSING)
        return replace(kept, window=self.learner.window, band_pass=band_pass)


def classifier_of(decoder: Decoder, problem: Problem) -> Classifier:
    """One that starts from the EEG, and so can also run live."""
    return Classifier(
        learner=decoder,
        problem=problem,
        inputs=decoder.inputs(problem.trials),
        inputs_of=decoder.inputs,
        bands=decoder.bands,
        live=LiveCandidate(decoder, problem),
    )


def decode(own: Classifier, dataset: Dataset, permutations: int | None) -> Decoded:
    """Score the classifier that the protocol names as its lead. None is the usual permutations."""
    leading = own
    own_score = None
    if dataset.spec.lead != "study":
        leading = _general_classifier(dataset.spec.lead, own)
        own_score = own.evaluate()
    if permutations is None:
        permutations = leading.learner.permutations
    return Decoded(
        **vars(leading),
        score=leading.evaluate(permutations),
        own=own,
        own_score=own_score,
        line_hz=dataset.line_frequency_hz,
    )


def score_general(name: str, own: Classifier) -> tuple[Decoder, Score]:
    """One of the general decoders, on the same trials and folds as a study's own classifier."""
    classifier = _general_classifier(name, own)
    assert isinstance(classifier.learner, Decoder)
    return classifier.learner, classifier.evaluate()


def _general_classifier(name: str, own: Classifier) -> Classifier:
    decoder = general_decoder(name, own.problem.trials, (own.general_windows or {}).get(name))
    problem = own.problem.keep(recorded(own.problem.trials, decoder.window))
    general = classifier_of(decoder, problem)
    if not isinstance(own.live, LiveCandidate) or own.live.decoder is not own.learner:
        # The method has a decoder that is made for live use, or a reason to have none.
        general = replace(general, live=own.live)
    elif problem.validation.is_clustered:
        general = replace(general, live=NO_LIVE_MODEL)
    return replace(general, stimulator=own.stimulator, classified=own.classified)
