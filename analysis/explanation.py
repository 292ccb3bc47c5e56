"""What the headline's classifier used: where on the scalp, when, and in which band."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from analysis.decoding.centroid import Centroid
from analysis.decoding.csp import Csp
from analysis.decoding.decoder import Decoder, Floats, covariances, strongest_directions
from analysis.decoding.folds import Design, Ints
from analysis.decoding.problem import Leader
from analysis.decoding.scoring import balanced_accuracy, held_out
from analysis.epochs import Band, band_epochs, both_ways, butterworth, cut
from analysis.recording import Recording, Signal
from analysis.report import figures
from analysis.report.content import Findings, Section, Share, Table
from analysis.trials import Trial, with_eeg

_BANDS = ((4, 8), (8, 13), (13, 20), (20, 30), (30, 45), (65, 95))
_WAVEFORM, _LOCKED_BELOW_HZ = (1, 12), 4
_MOST_PARTS, _SHORTEST_PART_S = 6, 0.13
_MOST_COMPONENTS, _MOST_CLASSES = 32, 10


def haufe_patterns(measures: Floats, evidence: Floats, design: Design) -> Floats:
    """Classes by measures: each one's covariance with the standardised score for that class.

    A weight can be large only to cancel noise. This says where the decoded signal is (Haufe et al.,
    2014). Each fold has its own classifier and drift, so means are taken out fold by fold.
    """
    evidence = evidence - evidence.mean(axis=1, keepdims=True)
    for _, test in design.splits():
        evidence[test] -= evidence[test].mean(axis=0)
        evidence[test] /= evidence[test].std(axis=0) + 1e-30
    return np.tensordot(evidence, measures, (0, 0)) / len(measures)


def report_patterns(section: Section, leader: Leader, findings: Findings) -> None:
    """Of a classifier's bands, the one whose patterns are clearest is shown."""
    problem, rate_hz = leader.problem, leader.problem.trials[0].recording.eeg.rate_hz
    bands = [band for band in leader.bands if band[0] < 0.45 * rate_hz] or leader.bands[:1]
    found = (_patterns_in(leader, band) for band in bands)
    _, patterns, unit, about = max(found, key=lambda each: each[0])
    names = problem.trials[0].recording.eeg.names
    maps = dict(zip(problem.classes[:_MOST_CLASSES], patterns, strict=False))
    caption = (
        f"The classifier's patterns, not its filter weights. {about} changes this much when the "
        "held-out evidence for a class rises by one SD. Touch shows over the central or parietal "
        "scalp, the eyes at the forehead, and muscle at the rim. At chance, these are noise."
    )
    rows = [(name, *map(float, values)) for name, values in zip(names, patterns.T, strict=True)]
    section.add(
        figures.scalp_maps(maps, names, unit, caption, signed=True),
        Table("patterns", "", ("channel", *problem.classes), rows, 0),
    )
    findings.figures["patterns"] = {
        name: dict(zip(names, values, strict=True)) for name, values in maps.items()
    }


def _patterns_in(leader: Leader, band: Band) -> tuple[float, Floats, str, str]:
    """How clear they are, as a correlation; classes by channels; their unit; and what they show."""
    problem, window, evidence = leader.problem, leader.window, leader.score.evidence
    assert evidence is not None
    stride = max(int(problem.trials[0].recording.eeg.rate_hz / (3 * band[1])), 1)
    epochs, about = band_epochs(problem.trials, window, band, stride), f"{band[0]:g}–{band[1]:g} Hz"
    if isinstance(leader.learner, Decoder) and band[0] < _LOCKED_BELOW_HZ:
        limit = 4 * 1.48 * np.median(np.abs(epochs), axis=(0, 2))[:, None]
        waves = haufe_patterns(epochs.clip(-limit, limit), evidence, problem.design)
        at = int(np.square(waves).sum(axis=(0, 1)).argmax())
        time_ms = 1000 * (window[0] + (window[1] - window[0]) * at / epochs.shape[2])
        return 1, waves[..., at], "EEG (µV)", f"The EEG at {time_ms:.0f} ms, {about},"
    decibels = 10 * np.log10(np.square(epochs).mean(axis=2, dtype=float) + 1e-30)
    patterns = haufe_patterns(decibels, evidence, problem.design)
    clearness = float(np.abs(patterns / (decibels.std(axis=0) + 1e-30)).max())
    return clearness, patterns, "Power (dB)", f"Power at {about}"


def report_time_and_band(section: Section, leader: Leader, findings: Findings) -> None:
    """One quick classifier for every cell, so that the cells compare with one another."""
    trials, design = _on_components(leader.problem.trials), leader.problem.design
    rate_hz, window = trials[0].recording.eeg.rate_hz, (min(leader.window[0], 0), leader.window[1])
    length_s = window[1] - window[0]
    parts = int(np.clip(length_s / _SHORTEST_PART_S, 1, _MOST_PARTS))
    edges_s: Floats = np.linspace(*window, parts + 1)
    scored = [np.arange(len(trials))]
    if leader.is_cut_from_stimuli:
        parts, (edges_s, scored) = 1, _by_time_in_stimulus(trials)
    rows: dict[str, list[float]] = {}
    for band in (_WAVEFORM, *(each for each in _BANDS if each[1] < rate_hz / 2)):
        if band[1] >= rate_hz / 2 or (band is _WAVEFORM and leader.is_cut_from_stimuli):
            continue
        apply = both_ways(butterworth(band, rate_hz, order=2))
        epochs = cut(trials, window, apply, 0.5, max(int(rate_hz / (3 * band[1])), 1))
        name = "waveform" if band is _WAVEFORM else f"{band[0]}–{band[1]} Hz"
        rows[name] = []
        for part in np.array_split(epochs, min(parts, epochs.shape[2]), axis=2):
            predicted = _predicted(part, band, rate_hz, design)
            rows[name] += [balanced_accuracy(design.labels[own], predicted[own]) for own in scored]
    columns = [f"{a:.3g} to {b:.3g}" for a, b in pairwise(edges_s.round(2) + 0)]
    rows = {name: values for name, values in reversed(rows.items()) if len(values) == len(columns)}
    if not rows:
        return
    chance, values = 100 * leader.score.chance, 100 * np.array([*rows.values()])
    figure, (axes,) = figures.panels(height_in=0.8 + 0.26 * len(rows))
    scale = {"vmin": chance, "vmax": max(values.max(), chance + 0.4 * (100 - chance))}
    figure.colorbar(
        figures.heat_map(axes, values, list(rows), columns, **scale), label="Accuracy (%)"
    )
    axes.set_xlabel("Time from the start of the stimulus (s)")
    caption = (
        f"Held-out accuracy over time and band; chance is {chance:.0f}%. The bands use CSP with "
        "LDA, and the waveform regularised LDA. The best cell would be an optimistic figure."
    )
    listed = [(name, *map(Share, each)) for name, each in rows.items()]
    section.add(
        figures.picture(figure, caption), Table("time-and-band", "", ("band", *columns), listed, 0)
    )
    findings.figures["time_and_band"] = {"edges_s": edges_s, "accuracy": rows}


def _predicted(epochs: Floats, band: Band, rate_hz: float, design: Design) -> Ints:
    if band is _WAVEFORM:
        halves = np.array_split(epochs, min(2, epochs.shape[2]), axis=2)
        means = np.hstack([each.mean(axis=2, dtype=float) for each in halves])
        return held_out(Centroid(""), means, design)(design.labels).argmax(axis=1)
    decoder = Csp(rate_hz, (0, 0), (band,), 2)
    return held_out(decoder, covariances(epochs), design)(design.labels).argmax(axis=1)


def _by_time_in_stimulus(trials: Sequence[Trial]) -> tuple[Floats, list[Ints]]:
    """Edges in seconds, and the rows of the trials between each two."""
    starts_s = {trial.stimulus: trial.onset_s for trial in reversed(trials)}
    since_s = np.array([trial.onset_s - starts_s[trial.stimulus] for trial in trials])
    edges_s = np.unique(
        np.quantile(since_s, np.linspace(0, 1, _MOST_PARTS + 1)[:-1], method="lower")
    )
    part = edges_s.searchsorted(since_s, "right") - 1
    last_s = since_s.max() + trials[-1].duration_s
    return np.append(edges_s, last_s), [np.flatnonzero(part == n) for n in range(len(edges_s))]


def _on_components(trials: Sequence[Trial]) -> Sequence[Trial]:
    """A dense cap is cut down to its strongest components, found without labels."""
    if len(trials[0].recording.eeg.names) <= _MOST_COMPONENTS:
        return trials
    sample = band_epochs(trials[:: len(trials) // 20 + 1], (0, 0.5), (4, 45))
    basis = strongest_directions(covariances(sample).mean(axis=0), _MOST_COMPONENTS)

    def reduced(recording: Recording) -> Signal:
        names = tuple(map(str, range(basis.shape[1])))
        return replace(
            recording.eeg, names=names, data=basis.T.astype(np.float32) @ recording.eeg.data
        )

    return with_eeg(trials, reduced)
