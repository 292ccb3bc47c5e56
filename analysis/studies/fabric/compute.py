"""The fabric study's relative spectral power, and its classifier of short windows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis.decoding.classifier import Classifier, Decoded
from analysis.decoding.comparison import Comparison, Published
from analysis.decoding.cross_validation import shuffled_splits
from analysis.decoding.general import GENERAL
from analysis.decoding.lda import ShrinkageLda
from analysis.decoding.problem import problem_of
from analysis.decoding.scoring import split_accuracy
from analysis.epochs.selection import Epochs
from analysis.epochs.trials import Trial, contact_of, from_contact
from analysis.epochs.windows import equal_windows
from analysis.method import Prepared, Result
from analysis.studies.fabric import spectral_power
from analysis.studies.fabric.limb_model import LimbModel
from analysis.studies.fabric.options import FabricOptions
from analysis.studies.fabric.spectral_power import Spectra
from analysis.unavailable import Unavailable, attempt, not_used, numbers_of, required
from protocols.formats.montage import find_channels
from protocols.sentences import listed
from protocols.trial_table.verdict import LEAST_ON_SKIN, NO_BASELINE

_ENOUGH_STIMULI = 30
_WHY_DIFFERENT = (
    "The paper's own classifier tells limbs apart across people, so its figure is in the cohort "
    "report."
)


@dataclass(frozen=True)
class RelativePower:
    """By limb and fabric. `rsp_as_recorded` is without repairs, if there were any."""

    rsp: dict[str, Any]
    gamma_maps: dict[str, dict[str, float]]
    rsp_as_recorded: dict[str, Any] | Unavailable


@dataclass(frozen=True)
class Place:
    """Per limb: its predicted group, and the share of each group with a lower mean RSP."""

    model: LimbModel
    limbs: dict[str, tuple[str, list[float]]]


class FabricResult(Result):
    """`marked` of the `stimuli` start at a marked contact."""

    spectra: Spectra
    total: str
    stimuli: int
    marked: int
    has_classifier: bool
    power: RelativePower | Unavailable
    place: Place | Unavailable | None

    def stored(self) -> dict[str, Any]:
        numbers = numbers_of(self.power, total=self.total)
        if isinstance(self.place, Place):
            numbers["cohort_place"] = {limb: place[0] for limb, place in self.place.limbs.items()}
        return {"study": numbers}


def select(epochs: Epochs, options: FabricOptions) -> Epochs:
    stimuli = [from_contact(trial) for trial in epochs.stimuli]
    epochs = replace(epochs, trials=stimuli).with_warnings(*_of_contacts(epochs.stimuli))
    if epochs.dataset.session:
        compared = spectral_power.baselines_of(stimuli, epochs.dataset)
        epochs = epochs.keeping(compared, NO_BASELINE)
        if blocks := dict.fromkeys(trial.block for trial in stimuli if trial not in compared):
            warning = f"Left out, since their baseline has a gap in its EEG: {listed(blocks)}."
            epochs = epochs.with_warnings(warning)
        stimuli = list(epochs.trials)
    windows = [
        window for stimulus in stimuli for window in equal_windows(stimulus, options.window_s)
    ]
    cut = epochs.cut_into(windows, f"shorter than a window of {options.window_s:g} s")
    band_pass = Spectra(epochs.dataset).band_pass
    # RSP takes the whole stimuli, and so stands even where no window does.
    return replace(
        cut.in_window(None).undisturbed(),
        band_pass=band_pass,
        complete=stimuli,
        uses_every_class=True,
    )


def classifier(epochs: Epochs, options: FabricOptions) -> Classifier:
    problem = problem_of(epochs.trials, epochs.classes, "block")
    spectra = Spectra(epochs.dataset, options.exclude)
    inputs_of = partial(spectra.log_powers, segment_s=options.window_s)
    return Classifier(
        learner=ShrinkageLda("band power in short windows"),
        problem=problem,
        inputs=inputs_of(problem.trials),
        inputs_of=inputs_of,
        bands=tuple(spectral_power.BANDS.values()),
        stimulator=None,
        general_windows=dict.fromkeys(GENERAL, (0.0, options.window_s)),
        classified="windows",
    )


def compute(prepared: Prepared, options: FabricOptions) -> FabricResult:
    epochs = prepared.epochs
    spectra = Spectra(epochs.dataset, options.exclude)
    power = attempt(_relative_power, spectra, epochs.complete, options.total)
    warnings = []
    kept = set(spectra.channels)
    if "exclude" in options.model_fields_set:
        for name in options.exclude:
            rows = find_channels([name], epochs.dataset.channels)
            if not rows or epochs.dataset.channels[rows[0]] in kept:
                warnings.append(not_used(f"exclude of {name}", "it is missing, bad or the last"))
    place: Place | Unavailable | None = None
    if options.cohort_model:
        try:
            model = LimbModel.load(Path(options.cohort_model))
        except ValueError as error:
            warnings.append(str(error))
            place = Unavailable(str(error))
        else:
            place = attempt(lambda: Place(model, model.place(required(power).rsp, options.total)))
    comparisons = []
    if isinstance(prepared.decoded, Decoded):
        comparisons.append(_on_shuffled_windows(prepared.decoded.own))
        units = len(np.unique(prepared.decoded.own.problem.validation.units))
        if units < _ENOUGH_STIMULI:
            warnings.append(
                f"For an accuracy, {units} stimuli are few: the windows of one are not "
                "independent, so the interval is wide and only a large effect can reach "
                "significance."
            )
    return FabricResult(
        warnings=warnings,
        comparisons=comparisons,
        published=Published(_WHY_DIFFERENT) if comparisons else None,
        spectra=spectra,
        total=options.total,
        stimuli=len(epochs.stimuli),
        marked=sum(contact_of(trial) is not None for trial in epochs.stimuli),
        has_classifier=isinstance(prepared.decoded, Decoded),
        power=power,
        place=place,
    )


def _of_contacts(stimuli: Sequence[Trial]) -> Iterator[str]:
    """Where the step is not timed from the mark, or nobody was there to make one."""
    if unmarked := sum(contact_of(trial) is None for trial in stimuli if trial.number):
        yield (
            f"Contact was not marked on {unmarked} of {len(stimuli)} stimuli, so they are taken "
            "from their cue."
        )
    short = {
        trial: on_skin_s
        for trial in stimuli
        if (on_skin_s := from_contact(trial).duration_s) < LEAST_ON_SKIN * trial.duration_s
    }
    if short:
        yield (
            f"Contact was marked late on {len(short)} of {len(stimuli)} stimuli, which were on the "
            f"skin for as little as {min(short.values()):.1f} s. They are analysed from the mark."
        )


def _relative_power(spectra: Spectra, stimuli: Sequence[Trial], total: str) -> RelativePower:
    repeats = spectral_power.measure(spectra, stimuli, total, is_repaired=True)
    as_recorded: dict[str, Any] | Unavailable = Unavailable("Nothing was repaired.")
    if any(recording.unrepaired for recording in spectra.dataset.recordings):
        unrepaired = spectral_power.measure(spectra, stimuli, total, is_repaired=False)
        as_recorded = spectral_power.summary(spectra, unrepaired)
    maps = spectral_power.gamma_maps(spectra, repeats)
    return RelativePower(spectral_power.summary(spectra, repeats), maps, as_recorded)


def _on_shuffled_windows(own: Classifier) -> Comparison:
    labels = own.problem.validation.labels
    return Comparison(
        own.learner.method,
        "6 x 10 shuffled folds of windows",
        accuracy=split_accuracy(own.learner, own.inputs, labels, shuffled_splits(labels, 6, 10)),
        chance=1 / len(own.problem.classes),
        is_held_out=False,
    )
