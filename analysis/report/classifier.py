"""What a report says of any classifier: its validation, its controls, and what it used."""

from itertools import pairwise

import numpy as np

from analysis.decoding.classifier import Decoded
from analysis.decoding.comparison import Comparison
from analysis.decoding.decoder import Decoder
from analysis.decoding.patterns import Explanation, Patterns, TimeAndBand
from analysis.decoding.scoring import Score
from analysis.preprocessing.filters import band_text
from analysis.report import figures
from analysis.report.content import (
    Parts,
    ReportPart,
    Share,
    Table,
    section_of,
)
from analysis.unavailable import Unavailable

_MOST_CLASSES = 10


def validation_part(decoded: Decoded, is_headline: bool) -> ReportPart:
    """With feedback, the online accuracy is the headline, and this one stands beside it."""
    comparisons = [Comparison.of(decoded.own_score)] if decoded.own_score else []
    if not is_headline:
        return ReportPart(comparisons=[*comparisons, Comparison.of(decoded.score)])
    validation = decoded.problem.validation
    interval = "Wilson's"
    permuted = "trials"
    if validation.is_clustered:
        interval += ", widened for trials that share a stimulus"
        permuted = "whole stimuli"
    methods = [
        f"The headline is from {validation.description}, with all scaling and selection fitted on "
        f"the training part. We report balanced accuracy. Its interval is {interval}. The p-value "
        f"is from {decoded.score.permutations} permutations of the labels between {permuted} "
        "within each fold, refitting each time."
    ]
    if decoded.own_score and isinstance(decoded.learner, Decoder) and not decoded.without_others:
        methods.append(
            f"Its classifier is {decoded.score.method}, at {decoded.learner.describe()}."
        )
    if decoded.learner.is_recentred and validation.runs is not None:
        methods.append("Each run was first re-centred on its own trials, without labels.")
    return ReportPart(comparisons=comparisons, methods=methods)


def general_part(name: str, scored: tuple[Decoder, Score] | Unavailable) -> ReportPart:
    if isinstance(scored, Unavailable):
        return ReportPart(methods=[f"The decoder '{name}' was not run. {scored.reason}"])
    decoder, score = scored
    sentence = f"'{name}' used {decoder.describe()}."
    return ReportPart(comparisons=[Comparison.of(score)], methods=[sentence])


def explanation_part(explanation: Explanation | Unavailable) -> ReportPart:
    section = section_of(
        "What the classifier used",
        explanation,
        lambda found: [*_patterns(found.patterns), *_time_and_band(found.time_and_band)],
    )
    if isinstance(explanation, Unavailable):
        return ReportPart(sections=[section])
    patterns, cells = explanation
    stored = {
        "patterns": {
            name: dict(zip(patterns.channels, values, strict=True))
            for name, values in zip(patterns.classes[:_MOST_CLASSES], patterns.values, strict=False)
        },
        "time_and_band": {"edges_s": cells.edges_s, "accuracy": cells.accuracy},
    }
    return ReportPart(sections=[section], stored=stored)


def _patterns(patterns: Patterns) -> Parts:
    unit = "Power (dB)"
    shown = f"Power at {band_text(patterns.band)} Hz"
    if patterns.time_s is not None:
        unit = "EEG (µV)"
        shown = f"The EEG at {1000 * patterns.time_s:.0f} ms, {band_text(patterns.band)} Hz,"
    caption = (
        f"The classifier's patterns, not its filter weights. {shown} changes this much when the "
        "held-out evidence for a class rises by one SD. Touch shows over the central or parietal "
        "scalp, the eyes at the forehead, and muscle at the rim. At chance, these are noise."
    )
    maps = dict(zip(patterns.classes[:_MOST_CLASSES], patterns.values, strict=False))
    rows = list(zip(patterns.channels, *patterns.values.tolist(), strict=True))
    return [
        figures.scalp_maps(maps, patterns.channels, unit, caption, signed=True),
        Table("patterns", "", ("channel", *patterns.classes), rows, shown=0),
    ]


def _time_and_band(cells: TimeAndBand) -> Parts:
    if not cells.accuracy:
        return []
    columns = [f"{start:.3g} to {stop:.3g}" for start, stop in pairwise(cells.edges_s.round(2) + 0)]
    chance = 100 * cells.chance
    values = 100 * np.array(list(cells.accuracy.values()))
    figure, (axes,) = figures.panels(height_in=0.8 + 0.26 * len(values))
    highest = max(values.max(), chance + 0.4 * (100 - chance))
    image = figures.heat_map(axes, values, list(cells.accuracy), columns, vmin=chance, vmax=highest)
    figure.colorbar(image, label="Accuracy (%)")
    axes.set_xlabel("Time from the start of the stimulus (s)")
    caption = (
        f"Held-out accuracy over time and band; chance is {chance:.0f}%. The bands use CSP with "
        "LDA, and the waveform regularised LDA. The best cell would be an optimistic figure."
    )
    rows = [(band, *map(Share, accuracies)) for band, accuracies in cells.accuracy.items()]
    table = Table("time-and-band", "", ("band", *columns), rows, shown=0)
    return [figures.picture(figure, caption), table]
