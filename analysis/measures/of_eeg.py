"""The option `measures`, on the epochs of any analysis of EEG."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from analysis.arrays import Floats, Window
from analysis.epochs.cutting import samples_between
from analysis.epochs.selection import Epochs, grouped
from analysis.epochs.trials import from_contact
from analysis.epochs.waveforms import as_waveforms
from analysis.epochs.wavelets import Wavelets
from analysis.measures import scoring, sides
from analysis.measures.measure import Measure
from analysis.measures.peaks import sign_of
from analysis.measures.scoring import Scored
from analysis.options import EegOptions, WantedMeasure
from analysis.statistics.intervals import half_width
from analysis.statistics.measurement_error import trials_needed
from analysis.unavailable import TooLittleData, not_used
from protocols.errors import suggest
from protocols.formats.montage import find_channels

_BEFORE_S, _AFTER_S = 0.1, 0.1
_LEAST_CYCLES = 2
_UNITS = {"mean": "µV", "peak": "µV", "latency": "s", "power": "µV²"}


@dataclass(frozen=True)
class MeasuredCells:
    """One wanted measure, with a `Measure` for each cell, and the `epochs` that it was taken from.

    `waves_uv` has each cell's average at the `channels`, and the half width of its 95% interval.
    `side_from` says what gave each trial's side.
    """

    wanted: WantedMeasure
    epochs: Epochs
    channels: list[str]
    measures: list[Measure]
    side_from: str = ""
    sign: int = 0
    waves_uv: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)


@dataclass(frozen=True)
class Measured:
    """The measures that are `told_elsewhere` are short forms, which their own method sums up."""

    cells: Sequence[MeasuredCells] = ()
    told_elsewhere: Sequence[str] = ()
    warnings: Sequence[str] = ()


def measure_eeg(
    epochs: Epochs, options: EegOptions, usual: Sequence[WantedMeasure], are_waveforms: bool
) -> Measured:
    """`usual` stand in if the options have none. Epochs that `are_waveforms` keep their filter."""
    wanted = options.all_measures() or usual
    warnings = []
    if options.side and not any(measure.hemisphere for measure in wanted):
        warnings.append(not_used("side", "no measure has a hemisphere"))
    if not wanted or not epochs.trials:
        return Measured(warnings=warnings)
    epochs = replace(_whole_stimuli(epochs), left_out=[], warnings=[])
    if by := epochs.dataset.cells_by:
        epochs = grouped(epochs, by)
    cells = []
    for measure in wanted:
        try:
            cells.append(_measured(epochs, measure, options, are_waveforms, warnings.append))
        except TooLittleData as reason:
            warnings.append(f"{measure.name} is not measured: {str(reason).rstrip('.?')}.")
    short_forms = [m.name for m in options.all_measures() if m not in options.measures]
    return Measured(cells, short_forms, warnings)


def _whole_stimuli(epochs: Epochs) -> Epochs:
    """A measure's window counts from a stimulus's onset, not from a stroke or other piece of it."""
    if len(epochs.trials) == len({trial.stimulus for trial in epochs.trials}) and epochs.window:
        return epochs
    labels = {trial.stimulus: trial.label for trial in epochs.trials}
    whole = (trial for trial in epochs.stimuli if trial.stimulus in labels)
    trials = [replace(from_contact(trial), label=labels[trial.stimulus]) for trial in whole]
    return replace(epochs, trials=trials)


def _measured(
    epochs: Epochs,
    wanted: WantedMeasure,
    options: EegOptions,
    are_waveforms: bool,
    warn: Callable[[str], None],
) -> MeasuredCells:
    channels = epochs.dataset.channels
    derivation = epochs.dataset.derivation
    for name in wanted.channels:
        if derivation and name.casefold() == derivation.silent.casefold():
            raise TooLittleData(f"{name} is the reference, and so holds no signal")
        if not find_channels([name], channels):
            raise TooLittleData(f"{name} is missing or bad. {suggest(name, channels)}")
    if not samples_between(wanted.window_s, epochs.dataset.rate_hz):
        raise TooLittleData("its window holds no sample")
    names = [channels[row] for row in find_channels(wanted.channels, channels)]
    epochs = _cut_for(epochs, wanted, are_waveforms)
    side_from = ""
    by_trial = [names] * len(epochs.trials)
    if wanted.hemisphere and epochs.trials:
        stimulated, side_from = sides.sides_of(epochs, options.side)
        flip = -1 if wanted.hemisphere == "contralateral" else 1
        groups = {side: sides.over(flip * side, names, channels) for side in set(stimulated) - {0}}
        by_trial = [groups[side] for side in stimulated if side]
        with_a_side = [trial for trial, side in zip(epochs.trials, stimulated, strict=True) if side]
        epochs = epochs.keeping(with_a_side, "on both sides or neither")
    if not epochs.trials:
        raise TooLittleData(f"no trial is left ({epochs.why_few})")
    if epochs.left_out:
        warn(f"{wanted.name} has fewer trials than the analysis: {epochs.why_few}.")
    rows = [[channels.index(name) for name in own] for own in by_trial]
    cells = MeasuredCells(wanted, epochs, names, [], side_from)
    if wanted.kind != "power":
        return _of_waves(cells, rows)
    assert wanted.band_hz
    if baseline := epochs.power_baseline:
        wavelets = Wavelets.of(wanted.band_hz, epochs.dataset.rate_hz)
        pairs = scoring.powers_and_baselines(
            epochs.trials, rows, wanted.window_s, baseline, wavelets
        )
        return _scored(cells, pairs, scoring.percent_change, "%")
    if wanted.band_hz[1] >= epochs.dataset.rate_hz / 2:
        raise TooLittleData(f"EEG at {epochs.dataset.rate_hz:g} Hz does not hold all of its band")
    length_s = min(wanted.window_s[1] - wanted.window_s[0], scoring.SEGMENT_S)
    if length_s * min(wanted.band_hz[0], np.ptp(wanted.band_hz)) < _LEAST_CYCLES - 1e-9:
        warn(
            f"{wanted.name} blurs with the frequencies beside its band. Use a longer window, or a "
            "wider or higher band."
        )
    powers = scoring.trial_powers(epochs.trials, rows, wanted.window_s, wanted.band_hz)
    return _scored(cells, powers, scoring.mean_of, _UNITS["power"])


def _cut_for(epochs: Epochs, wanted: WantedMeasure, are_waveforms: bool) -> Epochs:
    """The epochs that hold the measure's window, without the trials that lack its EEG."""
    start_s, stop_s = window = wanted.window_s
    if wanted.band_hz:
        if epochs.power_baseline:
            wavelets = Wavelets.of(wanted.band_hz, epochs.dataset.rate_hz)
            window = wavelets.around(window, epochs.power_baseline)
        return replace(epochs, baseline=None).in_window(window).undisturbed()
    if are_waveforms:
        if not _holds(epochs.shared_window, window):
            raise TooLittleData(
                "its window reaches outside the average. Give it in seconds, or widen the "
                "analysis's"
            )
        return epochs
    baseline = epochs.power_baseline or (-_BEFORE_S, 0)
    around = min(start_s - _BEFORE_S, -_BEFORE_S), stop_s + _AFTER_S
    return as_waveforms(epochs, around, baseline=baseline)


def _holds(outer: Window, inner: Window) -> bool:
    return outer[0] <= inner[0] + 1e-9 and inner[1] <= outer[1] + 1e-9


def _of_waves(cells: MeasuredCells, rows: scoring.Rows) -> MeasuredCells:
    epochs, wanted = cells.epochs, cells.wanted
    waves = np.array(
        [e[list(own)].mean(axis=0) for e, own in zip(epochs.each(), rows, strict=True)]
    )
    inside = epochs.samples_in(wanted.window_s)
    if not inside.any():
        raise TooLittleData("its window holds no sample")
    labels = np.array([trial.label for trial in epochs.trials])
    by_cell = {name: waves[labels == name] for name in epochs.classes if name in labels}
    drawn = {name: (own.mean(axis=0), half_width(own)) for name, own in by_cell.items()}
    cells = replace(cells, waves_uv=drawn)
    if wanted.kind == "mean":
        return _scored(cells, waves[:, inside].mean(axis=1), scoring.mean_of, _UNITS["mean"])
    # One sign for all cells, so that they measure the same thing.
    sign = sign_of(wanted.sign, wanted.name, waves[:, inside].mean(axis=0))
    score = partial(
        scoring.peak_of,
        times_s=epochs.times_s,
        window=wanted.window_s,
        sign=sign,
        is_latency=wanted.kind == "latency",
    )
    measures = [
        replace(measure, mean_uv=float(by_cell[measure.condition][:, inside].mean()))
        for measure in _scored(cells, waves, score, _UNITS[wanted.kind]).measures
    ]
    return replace(cells, measures=measures, sign=sign)


def _scored(
    cells: MeasuredCells, by_trial: Floats, score: Callable[[Floats], Scored], unit: str
) -> MeasuredCells:
    wanted = cells.wanted
    labels = np.array([trial.label for trial in cells.epochs.trials])
    measures = []
    for name in (name for name in cells.epochs.classes if name in labels):
        own = by_trial[labels == name]
        value, sme = score(own)
        needed = None
        if sme and wanted.wanted_sme:
            needed = trials_needed(len(own), sme, wanted.wanted_sme)
        measures.append(
            Measure(
                name=wanted.name,
                condition=name,
                value=value,
                unit=unit,
                n_trials=len(own),
                sme=sme,
                trials_needed=needed,
                factors=cells.epochs.factors_of(name),
            )
        )
    return replace(cells, measures=measures)
