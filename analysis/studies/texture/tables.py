"""The texture paper's figures and tables, for one participant or for many."""

from collections.abc import Mapping

import numpy as np

from analysis.report import across, figures
from analysis.report.across import Stored, gather, mean_of, share
from analysis.report.content import Paper, Section, Share, Table
from analysis.studies.texture.features import FEATURES
from analysis.studies.texture.published import EVERYTHING, PROBLEMS, SUBSETS

PAPER = Paper("Eldeeb et al. (2020)", 0.84, 12)
_PROBLEMS = dict(zip(PROBLEMS, (0.84, 0.60, 0.57), strict=True))
_PERMUTED = dict(zip(PROBLEMS, (0.383, 0.453, 0.399), strict=True))
_POOLED = {"all tap rates pooled": 0.824, "all rub rates pooled": 0.84, EVERYTHING: 0.813}
_KERNELS = {"linear": 0.566, "polynomial": 0.813, "RBF": 0.795}


def problems(section: Section, found: Stored) -> None:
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
    section.add(across.accuracy_table("problems", f"{caption}.", "problem", accuracies, _PROBLEMS))
    for number, name in enumerate(PROBLEMS, 2):
        if not (by_condition := gather(found, "sensitivities", name)):
            continue
        caption = (
            f"{name.capitalize()}, per condition, at the best channel: the accuracy and each "
            f"class's sensitivity (the paper's Fig. {number}A).{across.of_whom(found)}"
        )
        file = "sensitivity" if name == "surface" else f"sensitivity-{name}"
        section.add(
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
    section.add(Table("channels", "", ("channel", *by_channel), rows, 0))


def kernels(section: Section, found: Stored) -> None:
    at = "Surface at its best channel, ten shuffled folds"
    section.add(
        _sensitivities(
            "pooled",
            f"{at}, with conditions pooled (the paper's Table 1).{across.of_whom(found)}",
            gather(found, "pooled"),
            _POOLED,
        ),
        across.accuracy_table(
            "kernels",
            f"{at}, everything pooled (Table 2).",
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


def subsets(section: Section, found: Stored) -> None:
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
    section.add(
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
