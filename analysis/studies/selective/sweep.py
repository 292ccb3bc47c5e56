"""The paper's sweep: every band by every set of classes, ten times ten folds."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from analysis.decoding.csp import Csp, batch_accuracy
from analysis.decoding.decoder import Decoder, Floats
from analysis.decoding.folds import Ints, shuffled_splits
from analysis.decoding.problem import Problem
from analysis.decoding.scoring import binomial_threshold
from analysis.parallel import map_ahead
from analysis.report.content import Comparison, Findings, Section, Share, Table
from analysis.studies.selective import tables

BANDS = ((8, 10), (10, 13), (13, 20), (20, 26), (8, 13), (13, 26), (8, 26), (10, 16))


def class_sets(count: int) -> list[tuple[int, ...]]:
    """For four classes: six pairs, four triples and all four."""
    sizes = range(2, count + 1) if count <= 4 else (count,)
    return [chosen for size in sizes for chosen in combinations(range(count), size)]


def sweep(by_band: Mapping[Decoder, Floats], labels: Ints) -> Floats:
    """Accuracies, bands by class sets."""

    def of_band(decoder: Decoder) -> list[float]:
        assert isinstance(decoder, Csp)
        # A dense cap is cut down to its strongest components once, not in each of 1,100 fits.
        inputs = decoder.project(decoder.adapt(by_band[decoder]), by_band[decoder])
        return [
            batch_accuracy(decoder, inputs[rows], own, splits) for rows, own, splits in problems
        ]

    problems = []
    for chosen in class_sets(labels.max() + 1):
        own = np.searchsorted(chosen, labels[rows := np.isin(labels, chosen)])
        problems.append((rows, own, shuffled_splits(own, 10, 10)))
    return np.array(list(map_ahead(of_band, by_band)))


def report(
    findings: Findings,
    section: Section,
    decoders: Sequence[Decoder],
    accuracies: Floats,
    problem: Problem,
) -> None:
    labels = problem.design.labels
    sets = class_sets(len(problem.classes))
    bands = [f"{decoder.bands[0][0]:g}–{decoder.bands[0][1]:g}" for decoder in decoders]
    names = [" ".join(problem.classes[code] for code in chosen) for chosen in sets]
    findings.published = Comparison(
        f"CSP with LDA, {bands[0]} Hz",
        "10 x 10 shuffled folds",
        accuracies[0, -1],
        1 / len(problem.classes),
        None,
        False,
    )
    findings.why_different = (
        "The published method shuffles its folds, so it trains on neighbouring trials of the same "
        "run, which a new run would not have."
    )
    findings.figures["study"] |= {"bands": bands, "class_sets": names, "sweep": accuracies}
    tables.sweep(section, [findings.figures["study"]])
    best = []
    for size in sorted({len(chosen) for chosen in sets}):
        columns = [index for index, chosen in enumerate(sets) if len(chosen) == size]
        band, at = np.unravel_index(accuracies[:, columns].argmax(), (len(bands), len(columns)))
        trials = int(np.isin(labels, sets[columns[at]]).sum())
        limits = (Share(binomial_threshold(trials, size, level)) for level in (0.95, 0.995))
        papers = tables.BEST_OF_SIZE.get(size) if findings.paper else None
        own = Share(accuracies[band, columns[at]])
        best.append((size, names[columns[at]], bands[band], own, papers and Share(papers), *limits))
    section.add(
        Table(
            "best-sets",
            "The best of many is optimistic. The last two columns are percentiles of guessing; the "
            "paper's chance levels are the 99.5th.",
            (
                "classes",
                "best set",
                "band (Hz)",
                "accuracy",
                "the paper's",
                "95th percentile",
                "99.5th percentile",
            ),
            best,
        ),
        Table(
            "sweep",
            "",
            ("classes", *bands),
            [(n, *map(Share, row)) for n, row in zip(names, accuracies.T, strict=True)],
            0,
        ),
    )
