"""The location paper's own comparisons of windows, channel counts and training shares."""

from dataclasses import replace

import numpy as np

from analysis.decoding.decoder import Floats
from analysis.decoding.entropy import BASELINE_S, Entropy, ranking
from analysis.decoding.folds import Ints, shuffled_splits
from analysis.decoding.scoring import split_accuracy
from analysis.epochs import band_epochs
from analysis.report import figures
from analysis.report.content import Comparison, Section, Share, Table
from analysis.shared_steps import Analysis, Problem

EPOCH = (BASELINE_S, 0.8)
BROAD = (4, 40)
_FEWEST_CHANNELS = 15


def _ranked_on_all(features: Floats, labels: Ints, count: int) -> Floats:
    """The paper ranks channels once, on every trial, so its test trials help to choose them."""
    return features[:, ranking(features, labels)[0][:count]]


def report_windows(
    analysis: Analysis, section: Section, decoder: Entropy, problem: Problem
) -> None:
    labels, splits = problem.design.labels, list(problem.design.splits())
    starts_ms, accuracies = range(0, 800, 100), {}
    for band in (decoder.bands[0], BROAD):
        each = replace(decoder, bands=(band,), length_s=0.1)
        epochs = band_epochs(problem.trials, EPOCH, band, each.stride(band))
        per_s = decoder.rate_hz / each.stride(band)
        windows = (
            epochs[..., : round((start / 1000 + 0.1 - BASELINE_S) * per_s)] for start in starts_ms
        )
        accuracies[f"{band[0]:g}–{band[1]:g} Hz"] = [
            split_accuracy(each, each.represent([window]), labels, splits) for window in windows
        ]
    names = [f"{start}–{start + 100}" for start in starts_ms]
    figure, (axes,) = figures.panels(height_in=2.5)
    for (band_name, values), marker in zip(accuracies.items(), "os", strict=False):
        axes.plot(names, 100 * np.array(values), marker=marker, label=band_name)
    figures.chance_line(axes, 1 / len(problem.classes))
    axes.set(xlabel="Window after the onset (ms)", ylabel="Accuracy (%)", ylim=(0, 102))
    axes.legend()
    rows = [(name, *(Share(v[i]) for v in accuracies.values())) for i, name in enumerate(names)]
    section.add(
        figures.picture(figure, "Held-out accuracy in each window of 100 ms."),
        Table("windows", "", ("window (ms)", *accuracies), rows, 0),
    )
    analysis.findings.figures["study"]["windows"] = accuracies


def report_channels(section: Section, decoder: Entropy, features: Floats, problem: Problem) -> None:
    labels, splits, total = problem.design.labels, list(problem.design.splits()), features.shape[1]
    counts = np.unique(np.linspace(min(_FEWEST_CHANNELS, total), total, 25).astype(int)).tolist()
    inside = [
        split_accuracy(replace(decoder, channels=n), features, labels, splits) for n in counts
    ]
    whole = replace(decoder, channels=total)
    outside = [
        split_accuracy(whole, _ranked_on_all(features, labels, n), labels, splits) for n in counts
    ]
    figure, (axes,) = figures.panels(height_in=2.5)
    axes.plot(counts, 100 * np.array(inside), "o-", label="ranked inside each fold")
    axes.plot(counts, 100 * np.array(outside), "s-", label="ranked on all trials, as published")
    figures.chance_line(axes, 1 / len(problem.classes))
    axes.set(xlabel="Channels", ylabel="Accuracy (%)", ylim=(0, 102))
    figure.legend(loc="outside upper center", ncols=3)
    names, weights = problem.trials[0].recording.eeg.names, ranking(features, labels)[1]
    rows = list(zip(counts, map(Share, inside), map(Share, outside), strict=True))
    section.add(
        figures.picture(figure, "Accuracy against the number of best-ranked channels."),
        Table("channel-counts", "", ("channels", "ranked inside", "ranked on all"), rows, 0),
        figures.scalp_maps(
            {"Channel weight": weights / max(weights.max(), 1e-30)},
            names,
            "Relative weight",
            "The change in entropy of the class averages, by which channels are ranked.",
        ),
    )


def report_splits(
    analysis: Analysis, section: Section, decoder: Entropy, features: Floats, problem: Problem
) -> None:
    labels, chance = problem.design.labels, 1 / len(problem.classes)
    chosen, rows = _ranked_on_all(features, labels, decoder.channels), np.arange(len(labels))
    by_share = {}
    for share in range(10, 100, 10):
        train, test = np.split(rows, [len(rows) * share // 100])
        if len(np.unique(labels[train])) == len(problem.classes):
            by_share[f"{share}–{100 - share}"] = split_accuracy(
                decoder, chosen, labels, [(train, test)]
            )
    shuffled = split_accuracy(decoder, chosen, labels, shuffled_splits(labels, 10, 10))
    analysis.findings.published = Comparison(
        decoder.method, "10 x 10 shuffled folds", shuffled, chance, None, False
    )
    analysis.findings.why_different = (
        "It ranks the channels on all trials, test trials included, and trains on their "
        "neighbours in time."
    )
    analysis.findings.figures["study"]["splits"] = by_share
    caption = (
        "Trained on the first part of the session and tested on the rest; channels ranked on all."
    )
    section.add(Table("splits", caption, tuple(by_share), [[Share(v) for v in by_share.values()]]))
