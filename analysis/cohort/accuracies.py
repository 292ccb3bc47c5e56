"""The tables of the three papers that classify within each participant."""

from collections.abc import Sequence

import numpy as np

from analysis.cohort.statistics import Member, anova_with_pairs, exceeds, gather, mean_table
from analysis.report import figures
from analysis.report.content import Section, Share, Table


def selective_sensation(members: Sequence[Member]) -> list[Section]:
    swept = [member for member in members if "sweep" in member.study]
    if not swept:
        return []
    layout = max((m.study for m in swept), key=lambda study: len(study["class_sets"]))
    bands, sets = layout["bands"], layout["class_sets"]
    swept = [m for m in swept if (m.study["bands"], m.study["class_sets"]) == (bands, sets)]
    values = np.array([member.study["sweep"] for member in swept])
    section = Section("Bands and class sets, as published")
    figure, (axes,) = figures.panels(height_in=0.9 + 0.28 * len(sets))
    figure.colorbar(
        figures.heat_map(axes, 100 * values.mean(axis=0).T, sets, bands), label="Accuracy (%)"
    )
    axes.set_xlabel("Band (Hz)")
    sizes = np.array([len(name.split(" ")) for name in sets])
    best = {
        f"best set of {n} and band": values[:, :, sizes == n].max(axis=(1, 2)).tolist()
        for n in np.unique(sizes)
    }
    others = {
        "best pair and band, held out": [m.study.get("best_pair_held_out") for m in members],
        "before the cue, held out": [m.study.get("before_cue") for m in members],
    }
    section.add(
        figures.picture(
            figure, f"Mean of {len(swept)} participants; ten times ten shuffled folds."
        ),
        mean_table(
            "class-sets",
            f"At {bands[0]} Hz.",
            "classes",
            dict(zip(sets, values[:, 0].T.tolist(), strict=True)),
        ),
        mean_table(
            "best",
            "Each person's best is chosen after the fact, unless held out.",
            "choice",
            best | others,
        ),
        *anova_with_pairs(
            "pairs",
            "the pair of classes",
            values[:, 0, sizes == 2],
            np.array(sets)[sizes == 2].tolist(),
        ),
        *anova_with_pairs("bands", "the band, with all classes", values[:, :, -1], bands),
    )
    return [section]


def location(members: Sequence[Member]) -> list[Section]:
    section = Section("Training share and windows")
    splits = gather([member.study.get("splits", {}) for member in members])
    others = {
        "trials kept": [member.study.get("share_kept") for member in members],
        "touch against catch": [member.study.get("touch_against_catch") for member in members],
        "artefact control": [m.study.get("artefact_control", {}).get("accuracy") for m in members],
    }
    section.add(
        mean_table(
            "splits",
            "Chronological splits, as published.",
            "training–test",
            dict(sorted(splits.items())),
        ),
        mean_table(
            "controls", "The share of trials kept, and two held-out controls.", "measure", others
        ),
    )
    if windows := gather([member.study.get("windows", {}) for member in members]):
        figure, (axes,) = figures.panels(height_in=2.5)
        names = [f"{start}–{start + 100}" for start in range(0, 800, 100)]
        for band, values in windows.items():
            percent = 100 * np.array(values)
            axes.errorbar(
                names, percent.mean(axis=0), percent.std(axis=0), marker="o", capsize=3, label=band
            )
        axes.set(xlabel="Window after the onset (ms)", ylabel="Accuracy (%)", ylim=(0, 102))
        axes.legend()
        section.add(
            figures.picture(figure, "Held-out accuracy per window: mean and SD over participants.")
        )
    return [section]


def texture(members: Sequence[Member]) -> list[Section]:
    section = Section("Surface, movement and rate, as published")
    problems = [member.study.get("problems", {}) for member in members]
    tests = []
    for other in ("movement", "rate"):
        both = np.array(
            [(p["surface"], p[other]) for p in problems if p.get(other) and p.get("surface")]
        )
        if len(both):
            tests.append((f"surface above {other}", len(both), *exceeds(both[:, 0], both[:, 1])))
    conditions = gather([member.study.get("conditions", {}) for member in members])
    movements = gather([member.study.get("movements", {}) for member in members])

    def means(values: list[list[float | None]]) -> list[float | None]:
        columns = (
            [value for value in column if value is not None]
            for column in zip(*values, strict=False)
        )
        return [float(np.mean(column)) if column else None for column in columns]

    section.add(
        mean_table(
            "problems", "At each person's best channel for surface.", "problem", gather(problems)
        ),
        Table(
            "tests",
            "One-sided Wilcoxon signed-rank tests. Movement has a chance of 50%, the others 33%.",
            ("test", "participants", "p", "Cohen's d"),
            tests,
        ),
        Table(
            "sensitivity",
            "Surface per condition: mean accuracy, and each surface's sensitivity.",
            ("condition", "accuracy", "flat", "medium", "rough"),
            [
                (name, *(v and Share(v) for v in [*means(values), None][:4]))
                for name, values in conditions.items()
            ],
        ),
        mean_table(
            "variants",
            "Kernels, pooling and chance.",
            "variant",
            gather([m.study.get("variants", {}) for m in members]),
        ),
        Table(
            "movements",
            "Means over participants.",
            ("condition", "rate (Hz)", "trial length (ms)", "peak force (N)", "trials"),
            [(name, *means(values)) for name, values in sorted(movements.items())],
        ),
    )
    if subsets := gather([member.study.get("subsets", {}) for member in members]):
        figure, (axes,) = figures.panels()
        for (name, values), marker in zip(subsets.items(), "os^", strict=False):
            axes.plot(
                range(1, 64), 100 * np.array(means(values), float), marker, markersize=4, label=name
            )
        axes.set(xlabel="Feature subset, from one feature to all six", ylabel="Accuracy (%)")
        figure.legend(loc="outside upper center", ncols=3)
        section.add(figures.picture(figure, "All 63 subsets: means over participants."))
    return [section]
