"""The texture paper's figures and tables, for one participant or for many."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from analysis.arrays import Band
from analysis.preprocessing.filters import band_text, within_reach
from analysis.report import across, figures
from analysis.report.across import Stored, gather, share
from analysis.report.content import Parts, Picture, Section, Share, Table, section_of
from analysis.statistics.participants import mean_of
from analysis.studies.texture.compute import TextureResult
from analysis.studies.texture.features import FEATURES, FIR_BAND
from analysis.studies.texture.movements import Touch
from analysis.studies.texture.options import TextureOptions
from analysis.studies.texture.published import EVERYTHING, PROBLEMS, SUBSETS
from analysis.studies.texture.svm import MOST_FOR_RBF
from analysis.unavailable import Unavailable

PROBLEMS_TITLE = "Surface, movement and rate, as published"
KERNELS_TITLE = "Kernels, pooling and chance"
SUBSETS_TITLE = "Feature subsets"
_MOST_TOUCHES = 18
_PROBLEMS = dict(zip(PROBLEMS, (0.84, 0.60, 0.57), strict=True))
_PERMUTED = dict(zip(PROBLEMS, (0.383, 0.453, 0.399), strict=True))
_POOLED = {"all tap rates pooled": 0.824, "all rub rates pooled": 0.84, EVERYTHING: 0.813}
_KERNELS = {"linear": 0.566, "polynomial": 0.813, "RBF": 0.795}


def sections(result: TextureResult) -> list[Section]:
    found = [result.stored()["study"]]
    return [
        section_of(
            "Movements", result.touches, lambda touches: [_forces(touches), movements(found)]
        ),
        section_of(PROBLEMS_TITLE, result.by_channel, lambda _: problems(found)),
        section_of(KERNELS_TITLE, result.variants, lambda _: kernels(found)),
        section_of(SUBSETS_TITLE, result.subsets, lambda _: subsets(found)),
    ]


def methods_text(options: TextureOptions, result: TextureResult) -> str:
    def in_reach(band: Band) -> str:
        return f"{band_text((band[0], min(band[1], result.band_pass.rate_hz / 2)))} Hz"

    trials = "Trials run from one steepest rise of the normal force to the next."
    if isinstance(result.touches, Unavailable):
        trials = "Trials are windows of 1 s."
    return (
        f"{trials} EEG was filtered at {result.band_pass}. Theta (3–6 Hz), mean amplitude and P300 "
        f"(the largest value from 250 to 400 ms) were taken there; mu ({in_reach(options.mu_hz)}), "
        f"beta ({in_reach(options.beta_hz)}) and gamma ({in_reach((30, 60))}) after a Kaiser FIR "
        f"of {band_text(within_reach(FIR_BAND, result.band_pass.rate_hz))} Hz. Power is Welch's "
        f"estimate with segments of {options.segment_s:g} s. The published method takes each "
        f"band's share of the power at {in_reach((2, 62))}, from the EEG as recorded. The study's "
        "held-out classifier is regularised LDA on the logarithms of mu and beta power at all "
        "channels, clipped at 3 SD."
    )


def _forces(touches: Sequence[Touch]) -> Picture:
    lines = math.ceil(min(len(touches), _MOST_TOUCHES) / 3)
    figure, panels = figures.panels(lines, 3, 0.5 + 1.15 * lines, sharex=True)
    for axes, touch in zip(panels, touches, strict=False):
        axes.set_title(touch.condition, fontsize=8.5)
        axes.plot(touch.times_s, touch.force_n, linewidth=1)
        if len(touch.cuts_s):
            heights_n = np.interp(touch.cuts_s, touch.times_s, touch.force_n)
            axes.plot(touch.cuts_s, heights_n, "v", markersize=4)
    for unused in panels[len(touches) :]:
        unused.set_axis_off()
    figure.supxlabel("Time from the start of touch (s)", fontsize=9)
    figure.supylabel("Normal force (N)", fontsize=9)
    caption = "The start of each condition. Check by eye that each stroke has one cut (triangle)."
    return figures.picture(figure, caption)


def problems(found: Stored) -> Parts:
    channels, chances = gather(found, "best_channels"), gather(found, "chance")
    caption = (
        "Each problem at its own best channel: the mean over its conditions. Ours is the mean of "
        "the classes' sensitivities; always answering 'fast' would be right on over half of all "
        "strokes. "
    ) + "; ".join(
        f"{name.capitalize()}: {', '.join(dict.fromkeys(each))} "
        f"(chance {mean_of(chances[name]):.0%})"
        for name, each in channels.items()
    )
    accuracies = gather(found, "problems")
    parts: Parts = [
        across.accuracy_table("problems", f"{caption}.", "problem", accuracies, _PROBLEMS)
    ]
    for number, name in enumerate(PROBLEMS, 2):
        if not (by_condition := gather(found, "sensitivities", name)):
            continue
        caption = (
            f"{name.capitalize()}, per condition, at the best channel: the accuracy and each "
            f"class's sensitivity (the paper's Fig. {number}A).{across.of_whom(found)}"
        )
        file = "sensitivity" if name == "surface" else f"sensitivity-{name}"
        parts = (
            *parts,
            _sensitivities(file, caption, by_condition),
            across.mean_maps(
                gather(found, "accuracy_maps", name),
                "Accuracy (%)",
                f"{name.capitalize()} from each channel alone, per condition (Fig. {number}B).",
                100,
            ),
        )
    maps = {name: gather(found, "accuracy_maps", name) for name in accuracies}
    by_channel = {
        name: gather([m for ms in each.values() for m in ms]) for name, each in maps.items()
    }
    rows = [
        (channel, *(share(each.get(channel, [])) for each in by_channel.values()))
        for channel in by_channel["surface"]
    ]
    return [*parts, Table("channels", "", ("channel", *by_channel), rows, shown=0)]


def kernels(found: Stored) -> Parts:
    at = "Surface at its best channel, ten shuffled folds"
    return (
        _sensitivities(
            "pooled",
            f"{at}, with conditions pooled (the paper's Table 1).{across.of_whom(found)}",
            gather(found, "pooled"),
            _POOLED,
        ),
        across.accuracy_table(
            "kernels",
            f"{at}, everything pooled (Table 2). The RBF kernel takes at most {MOST_FOR_RBF} "
            "strokes, evenly spread.",
            "kernel",
            gather(found, "kernels"),
            _KERNELS,
        ),
        across.accuracy_table(
            "permuted",
            "Chance, from permuted labels. Permuting single strokes, as the paper does, breaks up "
            "the minutes, so it does not reveal what they add.",
            "problem",
            gather(found, "permuted"),
            _PERMUTED,
        ),
    )


def subsets(found: Stored) -> Parts:
    accuracies = {name: mean_of(each) for name, each in gather(found, "subsets").items()}
    chances = {name: mean_of(each) for name, each in gather(found, "chance").items()}
    figure, (axes,) = figures.panels(height_in=2.8)
    for (name, values), marker in zip(accuracies.items(), "os^", strict=False):
        label = f"{name} (chance {chances[name]:.0%})"
        axes.plot(range(1, len(SUBSETS) + 1), 100 * values, marker, markersize=4, label=label)
    for edge in np.flatnonzero(np.diff([len(chosen) for chosen in SUBSETS])):
        axes.axvline(edge + 1.5, color="lightgrey", linewidth=1)
    axes.set(xlabel="Feature subset, from one feature to all six", ylabel="Accuracy (%)")
    figure.legend(loc="outside upper center", ncols=3)
    excess = {name: values - chances[name] for name, values in accuracies.items()}
    specific = excess.pop("surface") - np.max([*excess.values(), np.zeros(len(SUBSETS))], axis=0)
    rows = [
        (
            int(index) + 1,
            ", ".join(FEATURES[f] for f in SUBSETS[index]),
            *(Share(v[index]) for v in accuracies.values()),
        )
        for index in np.argsort(-specific)
    ]
    return (
        figures.picture(
            figure,
            "All 63 subsets at the best channel for surface, ten shuffled folds per condition (the "
            f"paper's Fig. 1).{across.of_whom(found)}",
        ),
        Table(
            "subsets",
            "The subsets that best tell surfaces apart while telling movement and rate least. The "
            "paper chose mu and beta.",
            ("subset", "features", *accuracies),
            rows,
            6,
        ),
    )


def movements(found: Stored) -> Table:
    by_condition = sorted(gather(found, "movements").items())
    return Table(
        "movements",
        f"Means per condition (the paper's Table 3).{across.of_whom(found)}",
        ("condition", "rate (Hz)", "trial length (ms)", "peak force (N)", "trials"),
        [(name, *map(float, mean_of(each))) for name, each in by_condition],
    )


def _sensitivities(
    name: str, caption: str, by_row: Mapping[str, Stored], paper: Mapping[str, float] | None = None
) -> Table:
    cells = {row: gather(each) for row, each in by_row.items()}
    columns = list(dict.fromkeys(key for each in cells.values() for key in each))
    rows = [[row, *(share(each.get(key, [])) for key in columns)] for row, each in cells.items()]
    if paper:
        columns.append(f"{across.PAPERS} accuracy")
        rows = [
            [*row, Share(paper[key]) if key in paper else None]
            for key, row in zip(cells, rows, strict=True)
        ]
    return Table(name, caption, ("condition", *columns), rows)
