"""The sections, figures and methods text of `time-frequency`."""

from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.epochs.wavelets import LEAST_CYCLES
from analysis.methods.time_frequency.compute import MOST_BANDS, MOST_SPANS, TimeFrequencyResult
from analysis.methods.time_frequency.options import TimeFrequencyOptions
from analysis.preprocessing.filters import band_text
from analysis.report import figures
from analysis.report.clusters import cluster_summary, clusters_parts, how_clusters_were_tested
from analysis.report.content import Picture, Section
from analysis.report.measures import in_ms
from protocols.sentences import listed

CHANGE = "Change of power (%)"
_MOST_GROUPS, _MOST_CHANNELS = 4, 4


def sections(result: TimeFrequencyResult) -> list[Section]:
    channels = result.epochs.dataset.channels
    groups = list(result.percent)[:_MOST_GROUPS]
    maps = [
        figures.scalp_maps(
            {group: result.map_of(group, rhythm) for group in list(result.percent)[:10]},
            channels,
            CHANGE,
            f"{rhythm.capitalize()}, {band_text(band)} Hz, {in_ms(result.response)}. Blue is a "
            "fall of power, or desynchronisation.",
            signed=True,
        )
        for rhythm, band in result.rhythms.items()
    ]
    rows = result.shown[:_MOST_CHANNELS]
    planes = {
        figures.wrapped(f"{g}, {channels[row]}", 28): result.percent[g][row]
        for g in groups
        for row in rows
    }
    left_off = ""
    if len(result.percent) > len(groups) or len(result.shown) > len(rows):
        left_off = f" Only the first {_MOST_GROUPS} groups and channels are drawn."
    picture = planes_picture(planes, len(rows), result.frequencies_hz, result.times_s, left_off)
    tests = clusters_parts(result.clusters, result.permutations, result.units)
    return [Section("Power against the baseline", [picture, *maps, _courses(result), *tests])]


def planes_picture(
    planes: dict[str, Floats], columns: int, frequencies_hz: Floats, times_s: Floats, remark: str
) -> Picture:
    """Each plane is frequencies by times, in percent."""
    lines = -(-len(planes) // columns)
    width_in = min(1.5 + 3.5 * columns, figures.WIDTH_IN)
    figure, panels = figures.panels(
        lines, columns, 0.6 + 1.8 * lines, width_in, sharex=True, sharey=True
    )
    reach = float(np.clip(np.percentile(np.abs(list(planes.values())), 99), 10, 100))
    half_step_s = (times_s[1] - times_s[0]) / 2
    extent = (
        times_s[0] - half_step_s,
        times_s[-1] + half_step_s,
        frequencies_hz[0] - 0.5,
        frequencies_hz[-1] + 0.5,
    )
    scale: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach, "extent": extent}
    for axes, (title, percent) in zip(panels, planes.items(), strict=True):
        image = axes.imshow(percent, origin="lower", aspect="auto", interpolation="none", **scale)
        if times_s[0] < 0 < times_s[-1]:
            axes.axvline(0, color="black", linewidth=0.6)
        axes.set_title(title)
    figure.colorbar(image, ax=panels, label=CHANGE, extend="both", shrink=0.9)
    figure.supxlabel("Time (s)", fontsize=9)
    figure.supylabel("Frequency (Hz)", fontsize=9)
    return figures.picture(figure, f"Power as a percent change from the baseline.{remark}")


def _courses(result: TimeFrequencyResult) -> Picture:
    names = [result.epochs.dataset.channels[row] for row in result.shown[:_MOST_CHANNELS]]
    lines = len(result.rhythms)
    figure, panels = figures.panels(lines, len(names), 0.9 + 1.8 * lines, sharex=True, sharey="row")
    for number, axes in enumerate(panels):
        rhythm, channel = divmod(number, len(names))
        for group, course in list(result.courses.items())[: len(figures.COLOURS)]:
            mean, low, high = course[:, channel, rhythm]
            label = f"{group} ({result.epochs.counts[group]})"
            figures.wave(axes, result.times_s, mean, low, high, label)
        figures.zero_lines(axes)
        axes.set_title(f"{list(result.rhythms)[rhythm].capitalize()} at {names[channel]}")
    figures.legend_above(figure, panels[0])
    figure.supxlabel("Time (s)", fontsize=9)
    figure.supylabel(CHANGE, fontsize=9)
    caption = "Each band's summed power, with 95% intervals. The numbers of trials are in brackets."
    return figures.picture(figure, caption)


def summary(result: TimeFrequencyResult) -> list[str]:
    between = {name: result.clusters[name] for name in result.differences}
    within = {f"Power in {n}": found for n, found in result.clusters.items() if n not in between}
    return [*cluster_summary(between, "zero"), *cluster_summary(within, "its baseline")]


def methods_text(options: TimeFrequencyOptions, result: TimeFrequencyResult) -> str:
    epochs = result.epochs
    assert epochs.power_baseline
    sentences = []
    if epochs.bridged:
        sentences.append(f"The stimulus artefact, {in_ms(epochs.bridged)}, was bridged by a line.")
    low_hz, high_hz = result.frequencies_hz[[0, -1]]
    counts = (f"{epochs.counts[name]} ({name})" for name in result.percent)
    sentences.append(
        f"Power was found in the unfiltered EEG {in_ms(epochs.shared_window)}, with Morlet "
        f"wavelets at each hertz from {low_hz:g} to {high_hz:g} Hz. Each had half as many cycles "
        f"as hertz, and at least {LEAST_CYCLES}. The evoked response was not subtracted. Power "
        f"was averaged over the trials, which numbered {listed(counts)}, and is given as a "
        f"percent change from its mean {in_ms(epochs.power_baseline)}. Intervals are the "
        f"jackknife's, over {result.units}."
    )
    if tested := [name for name, clusters in result.clusters.items() if clusters is not None]:
        over = (
            f"up to {MOST_BANDS} bands and {MOST_SPANS} spans of time, with each trial in dB "
            "against its own baseline"
        )
        sentences.append(how_clusters_were_tested(tested, over, result.permutations, result.units))
    return " ".join(sentences)
