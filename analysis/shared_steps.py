"""What a study's analysis is given, and the steps that all of them share."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from analysis.decoding.decoder import Decoder, Floats, Learner
from analysis.decoding.folds import LEAST_PER_CLASS, Design, design_for
from analysis.decoding.general import GENERAL, general_decoder
from analysis.decoding.problem import InputsOf, Leader, Problem
from analysis.decoding.scoring import Score, evaluate
from analysis.epochs import Band
from analysis.options import Options
from analysis.parallel import Ahead
from analysis.recording import Dataset, TooLittleData
from analysis.report.content import Comparison, Findings, Picture, Section
from analysis.report.figure_files import draw_files
from analysis.trials import (
    Trial,
    Window,
    codes_of,
    is_analysed,
    recorded,
    select_trials,
    undisturbed,
    unrepaired,
)

# What a study does once its headline stands: the rest of its report.
Details = Callable[[], None]
_MANY_REJECTED = 0.3


@dataclass(frozen=True)
class LiveCandidate:
    """What a model for live use is to be calibrated from. `pair_decoders` compete for a pair."""

    decoder: Decoder
    problem: Problem
    pair_decoders: Sequence[Decoder] = ()


@dataclass(frozen=True)
class Stimulation:
    """A stimulator's steady frequencies, and the time before any brain could answer it."""

    steady_hz: tuple[float, ...] = ()
    too_soon_s: float = 0.015


@dataclass
class Analysis:
    """One analysis of one dataset, with what it has found so far.

    `stimulation` is None in a study whose touch is given by hand.
    """

    dataset: Dataset
    options: Options
    findings: Findings
    on_progress: Callable[[float, str], None] = lambda fraction, text: None
    tests_significance: bool = True
    leader: Leader | None = None
    live: LiveCandidate | None = None
    stimulation: Stimulation | None = field(default_factory=Stimulation)
    general_windows: Mapping[str, Window] = field(default_factory=dict)
    ahead: Ahead = field(default_factory=Ahead)

    def classes(self, default: Sequence[str] = ()) -> tuple[str, ...]:
        spec = self.dataset.spec
        rows = (row for row in self.dataset.logged_events if is_analysed(row, spec.event))
        return tuple(spec.classes or default or sorted({r.condition or r.event for r in rows}))

    def trials(self, classes: Sequence[str], window: Window | None = None) -> list[Trial]:
        trials = select_trials(self.dataset, classes, self.findings.dropped)
        trials = recorded(trials, window, self.findings.dropped) if window else trials
        if not trials:
            raise TooLittleData("There is no finished trial with its EEG to analyse.")
        return trials

    def problem(
        self,
        trials: Sequence[Trial],
        classes: Sequence[str],
        blocks: Callable[[Trial], Hashable] = lambda trial: trial.block,
        block_word: str = "run",
    ) -> Problem:
        """A class with too few trials is left out with a warning, if two others remain."""
        counts = Counter(trial.label for trial in trials)
        enough = tuple(name for name in classes if counts[name] >= LEAST_PER_CLASS)
        if 2 <= len(enough) < len(classes):
            lacking = ", ".join(
                f"{name} ({counts[name]})" for name in classes if name not in enough
            )
            self.findings.warnings.append(f"Classes with too few trials are left out: {lacking}.")
            classes, trials = enough, [trial for trial in trials if trial.label in enough]
        stimuli = [trial.stimulus for trial in trials]
        shared = stimuli if len(set(stimuli)) < len(stimuli) else None
        design = design_for(
            codes_of(trials, classes), classes, [*map(blocks, trials)], shared, block_word
        )
        return Problem(trials, tuple(classes), design)

    def undisturbed(self, trials: Sequence[Trial], window: Window | None = None) -> list[Trial]:
        """Without those that a disturbance spoils, and with a warning that counts them."""
        kept, untouched = (undisturbed(trials, window, each) for each in (True, False))
        repaired, dropped = len(set(kept) - set(untouched)), len(trials) - len(kept)
        self.findings.dropped["a movement or other disturbance, beyond repair"] += dropped
        self.findings.figures["disturbed_trials"] = {"repaired": repaired, "left_out": dropped}
        if repaired or dropped:
            self.findings.warnings.append(
                f"Movements or other disturbances touched {repaired + dropped} of {len(trials)} "
                f"trials: {repaired} repaired, {dropped} left out."
            )
        return kept

    def note_rejected(self, reason: str, rejected: int, total: int) -> None:
        """A few are usual. Many point to a fault, and belong on the first screen."""
        self.findings.dropped[reason] += rejected
        if rejected > _MANY_REJECTED * total:
            self.findings.warnings.append(
                f"{rejected} of {total} trials were rejected ({reason}). If one electrode is the "
                "cause, mark it as bad and analyse again."
            )

    def lead(
        self,
        learner: Learner,
        inputs: Floats,
        problem: Problem,
        inputs_of: InputsOf,
        bands: Sequence[Band] = (),
    ) -> None:
        """Score the study's classifier, and set the headline to the one that the protocol names.

        `inputs_of` makes the inputs from trials. A learner that is no `Decoder` names its `bands`.
        """
        self.on_progress(0.15, "Calibrating the classifier")
        name, findings = self.dataset.spec.lead, self.findings
        is_open = findings.headline is None
        score = self.score(learner, inputs, problem, with_p=is_open and name == "study")
        if isinstance(learner, Decoder):
            self.live = LiveCandidate(learner, problem)
        if name != "study":
            findings.comparisons.append(Comparison.of(score))
            learner, problem = self._general(name, problem)
            inputs, inputs_of = learner.inputs(problem.trials), learner.inputs
            score = self.score(learner, inputs, problem, with_p=is_open)
            self.live = None if problem.design.is_clustered else LiveCandidate(learner, problem)
        bands = learner.bands if isinstance(learner, Decoder) else tuple(bands)
        self.leader = Leader(learner, problem, inputs, inputs_of, score, bands)
        if is_open:
            findings.headline = score
            findings.methods.append(_validation_sentence(self.leader))
        else:
            findings.comparisons.append(Comparison.of(score))

    def score(
        self, learner: Learner, inputs: Floats, problem: Problem, with_p: bool = False
    ) -> Score:
        wanted = self.options.permutations or learner.permutations
        permutations = wanted if with_p and self.tests_significance else 0
        return evaluate(learner, inputs, problem.design, problem.classes, permutations)

    def general_comparison(self, problem: Problem) -> Details:
        """The general decoders are scored ahead. What is returned adds them to the findings."""

        def scored(name: str) -> tuple[Decoder, Score]:
            decoder, own = self._general(name, problem)
            return decoder, self.score(decoder, decoder.inputs(own.trials), own)

        names = [name for name in GENERAL if name != self.dataset.spec.lead]
        results = {name: self.ahead.add(partial(scored, name)) for name in names}

        def add() -> None:
            self.on_progress(0.9, "General decoders")
            for name, result in results.items():
                try:
                    decoder, score = result()
                except TooLittleData as reason:
                    self.findings.methods.append(f"The decoder '{name}' was not run. {reason}")
                else:
                    self.findings.comparisons.append(Comparison.of(score))
                    self.findings.methods.append(f"'{name}' used {describe(decoder)}.")

        return add

    @contextmanager
    def section(
        self, title: str, fraction: float, among: list[Section] | None = None
    ) -> Iterator[Section]:
        """Too little data for one section is said there, and does not stop the others."""
        self.on_progress(fraction, title)
        (self.findings.sections if among is None else among).append(section := Section(title))
        try:
            yield section
        except TooLittleData as reason:
            section.add(f"Not available. {reason}")
        if self.ahead.is_busy:
            # Drawing uses one core, so it is best done while the other has work too.
            for part in section.parts:
                if isinstance(part, Picture):
                    draw_files(part)

    def _general(self, name: str, problem: Problem) -> tuple[Decoder, Problem]:
        decoder = general_decoder(name, problem.trials, self.general_windows.get(name))
        whole = set(recorded(problem.trials, decoder.window))
        rows = [index for index, trial in enumerate(problem.trials) if trial in whole]
        if len(rows) == len(problem.trials):
            return decoder, problem
        return decoder, Problem(
            [problem.trials[i] for i in rows], problem.classes, problem.design.keep(rows)
        )


def describe(decoder: Decoder) -> str:
    bands = ", ".join(f"{low:g}–{high:g}" for low, high in decoder.bands)
    return f"{bands} Hz, from {decoder.window[0]:g} to {decoder.window[1]:g} s after each onset"


def as_recorded(trials: Sequence[Trial], problem: Problem) -> Problem:
    """These trials with no repair, for a paper's own method, which makes its own folds.

    It is `problem` itself if that has the same trials, so that its inputs can serve again.
    """
    trials = unrepaired([trial for trial in trials if trial.label in problem.classes])
    if trials == list(problem.trials):
        return problem
    labels, rows = codes_of(trials, problem.classes), np.arange(len(trials))
    if np.bincount(labels, minlength=len(problem.classes)).min() < LEAST_PER_CLASS:
        raise TooLittleData("The paper's own rules leave too few trials.")
    return Problem(trials, problem.classes, Design(labels, np.zeros_like(rows), rows, ""))


def _validation_sentence(leader: Leader) -> str:
    score, design = leader.score, leader.problem.design
    is_recentred = leader.learner.is_recentred and design.runs is not None
    unit = "whole stimuli" if design.is_clustered else "trials"
    return (
        f"The headline is from {design.description}, with all scaling and selection fitted on the "
        "training part. Accuracy is the mean of the classes' own. Its interval is "
        f"Wilson's{', widened for trials that share a stimulus' if design.is_clustered else ''}. "
        f"The p-value is from {score.permutations} permutations of the labels between {unit} "
        "within each fold, refitting each time."
        f"{' Each run was first re-centred on its own trials, without labels.' * is_recentred}"
    )
