"""The selective-sensation paper's figures, for one participant or for many."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from analysis.arrays import Floats
from analysis.decoding.scoring import Score
from analysis.report import across, figures
from analysis.report.across import Stored, gather
from analysis.report.content import Parts, Picture, Section, Share, Table, section_of, share_or_none
from analysis.statistics.intervals import binomial_threshold
from analysis.studies.selective.compute import BEFORE_CUE, PAPER, SelectiveResult, Sweep
from analysis.studies.selective.options import SelectiveOptions
from analysis.studies.selective.oscillations import (
    AFTER_BURST,
    CURVE_TIMES_S,
    FRAME_TIMES_S,
    FREQUENCIES_HZ,
    REFERENCE,
)
from analysis.studies.selective.steady_state import CLEAR_RATIO, Wrist
from analysis.studies.selective.sweep import class_sets

SWEEP = "Bands and class sets, as published"
POWER_CHANGES = "ERD and ERS"
_AT_8_TO_26_HZ = {
    "SS-L SS-R": 0.799,
    "SS-L SS-B": 0.738,
    "SS-L SS-S": 0.834,
    "SS-R SS-B": 0.696,
    "SS-R SS-S": 0.813,
    "SS-B SS-S": 0.751,
    "SS-L SS-R SS-B": 0.618,
    "SS-L SS-R SS-S": 0.714,
    "SS-L SS-B SS-S": 0.646,
    "SS-R SS-B SS-S": 0.622,
    "SS-L SS-R SS-B SS-S": PAPER.accuracy,
}
# With each person's best set of that many classes, and best band.
BEST_OF_SIZE = {2: 0.903, 3: 0.752}


def sections(result: SelectiveResult) -> list[Section]:
    found = [result.stored()["study"]]
    return [
        section_of(SWEEP, result.sweep, lambda swept: [*sweep(found), *_best_sets(result, swept)]),
        section_of("Control: before the cue", result.before_cue, _before_cue),
        section_of(POWER_CHANGES, result.power_changes, lambda _: power_changes(found)),
        section_of(
            "Where and when the classes differ", result.r_squared, partial(_r_squared, result)
        ),
        section_of("Steady-state response", result.wrists, _steady_state),
    ]


def methods_text(options: SelectiveOptions, result: SelectiveResult) -> str:
    return (
        "EEG was filtered with a zero-phase Butterworth filter of order 4 at "
        f"{result.decoder.describe()}. {result.decoder.describe_filters(len(result.channels))}, "
        "for each class against the rest; their log-variances went to one LDA. The published "
        "method takes every trial as it was recorded."
    )


def _before_cue(score: Score) -> Parts:
    return [
        f"From {-BEFORE_CUE[0]:g} to {-BEFORE_CUE[1]:g} s before the cue, when the class is not "
        f"yet known, the same classifier scores {score.accuracy:.1%} (chance {score.chance:.1%}, "
        f"p = {score.p_value or 1:.3f})."
    ]


def _steady_state(wrists: Sequence[Wrist]) -> Parts:
    figure, panels = figures.panels(1, 2, 2.4, sharey=True)
    rows = []
    for axes, wrist in zip(panels, wrists, strict=True):
        channels = ", ".join(wrist.channels)
        axes.plot(wrist.spectrum_hz, wrist.spectrum_uv)
        axes.axvline(wrist.frequency_hz, color="grey", linestyle=":", linewidth=1)
        axes.set(title=f"{wrist.side.capitalize()} wrist, at {channels}", xlabel="Frequency (Hz)")
        rows.append(
            (wrist.side, wrist.frequency_hz, channels, wrist.amplitude_uv, wrist.ratio, wrist.found)
        )
    panels[0].set_ylabel("Amplitude (µV)")
    caption = (
        f"A ratio over {CLEAR_RATIO:g} counts as the brain's response, unless the peak is alike in "
        "every channel, with no lag."
    )
    columns = ("wrist", "Hz", "channels", "amplitude (µV)", "power over neighbours", "found")
    return [
        figures.picture(figure, "The spectrum of the average trial, over the opposite hemisphere."),
        Table("steady-state", caption, columns, rows),
    ]


def _best_sets(result: SelectiveResult, swept: Sweep) -> Parts:
    sets = class_sets(len(result.counts))
    papers = BEST_OF_SIZE if result.published and result.published.paper else {}
    rows = []
    for size in sorted(set(map(len, sets))):
        of_size = np.where([len(chosen) == size for chosen in sets], swept.sweep, -1)
        band, best = np.unravel_index(of_size.argmax(), of_size.shape)
        trials = sum(result.counts[code] for code in sets[best])
        limits = [Share(binomial_threshold(trials, size, level)) for level in (0.95, 0.995)]
        accuracies = Share(swept.sweep[band, best]), share_or_none(papers.get(size))
        rows.append((size, swept.class_sets[best], swept.bands[band], *accuracies, *limits))
    caption = (
        "The best of many is optimistic. The last two columns are percentiles of guessing; the "
        "paper's chance levels are the 99.5th."
    )
    columns = ["classes", "best set", "band (Hz)", "accuracy", "the paper's"]
    every = [
        (name, *map(Share, row)) for name, row in zip(swept.class_sets, swept.sweep.T, strict=True)
    ]
    return [
        Table("best-sets", caption, [*columns, "95th percentile", "99.5th percentile"], rows),
        Table("sweep", "", ("classes", *swept.bands), every, shown=0),
    ]


def power_changes(found: Stored) -> Parts:
    by_site, by_band = gather(found, "erd_curves"), gather(found, "erd_maps")
    figure, axes = figures.panels(1, len(by_site), sharey=True)
    for each, (site, classes) in zip(axes, by_site.items(), strict=True):
        for name, curves in gather(classes).items():
            across.curve(each, CURVE_TIMES_S, curves, label=name)
        each.axvline(0, color="grey", linewidth=1)
        each.axhline(0, color="grey", linewidth=1)
        each.set(title=site, xlabel="Time from the cue (s)")
    axes[0].set_ylabel("Change in power (%)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center")
    against = f"against {REFERENCE[0]:g} to {REFERENCE[1]:g} s"
    caption = (
        f"Power at {next(iter(by_band))} {against}, after a small Laplacian at the channels "
        "nearest to C3 and C4, smoothed over 0.5 s (the paper's Fig. 2). Trials with artefacts are "
        f"left out, which leaves {sum(each['erd_trials'] for each in found)}."
    )
    parts: list[Picture | str | None] = [
        figures.picture(figure, caption + across.with_error(found))
    ]
    for band, maps in by_band.items():
        caption = (
            f"Power at {band} {against}: each class in the classifier's window, and all of them "
            f"from {AFTER_BURST[0]:g} to {AFTER_BURST[1]:g} s (Figs. 3 and 4)."
            f"{across.of_whom(found)}"
        )
        parts.append(across.mean_maps(gather(maps), "Change in power (%)", caption, signed=True))
    return parts


def _r_squared(result: SelectiveResult, shares: Mapping[tuple[str, str], Floats]) -> Parts:
    (band,) = result.decoder.bands
    window = result.decoder.window
    pair, first = next(iter(shares.items()))
    hz = FREQUENCIES_HZ[: first.shape[2]]
    figure, axes = figures.panels(1, 2, sharey=True)
    for each, site, share in zip(axes, ("C3", "C4"), first, strict=False):
        mesh = each.pcolormesh(FRAME_TIMES_S, hz, share.T, vmin=0, vmax=first[:2].max())
        each.set(title=site, xlabel="Time from the cue (s)")
    axes[0].set_ylabel("Frequency (Hz)")
    figure.colorbar(mesh, ax=axes, label="R²")
    caption = (
        f"R² between {' and '.join(pair)}: log power every 200 ms, under Hann tapers that grow "
        "from 3 cycles at 4 Hz to 12 at 40 Hz. Trials with artefacts are left out."
    )
    picture = figures.picture(figure, caption)
    during = (window[0] <= FRAME_TIMES_S) & (window[1] >= FRAME_TIMES_S)
    inside = (band[0] <= hz) & (band[1] >= hz)
    if during.any() and inside.any():
        maps = {
            " and ".join(pair): share[2:, during][..., inside].mean(axis=(1, 2))
            for pair, share in shares.items()
        }
        caption = "That R², averaged over the classifier's band and window (the paper's Fig. 6)."
        return [picture, figures.scalp_maps(maps, result.channels, "R²", caption)]
    return [picture]


def sweep(found: Stored) -> Parts:
    """All must have the same bands and sets of classes."""
    bands, sets = found[0]["bands"], found[0]["class_sets"]
    values = np.array([each["sweep"] for each in found])
    return (
        _heat_map(values.mean(axis=0), bands, sets, across.of_whom(found)),
        across.accuracy_table(
            "class-sets",
            f"At {bands[0]} Hz.",
            "classes",
            dict(zip(sets, values[:, 0].T.tolist(), strict=True)),
            _AT_8_TO_26_HZ if bands[0] == "8–26" else None,
        ),
    )


def _heat_map(values: Floats, bands: Sequence[str], sets: Sequence[str], whose: str) -> Picture:
    figure, (axes,) = figures.panels(height_in=0.9 + 0.28 * len(sets))
    figure.colorbar(figures.heat_map(axes, 100 * values.T, sets, bands), label="Accuracy (%)")
    axes.set_xlabel("Band (Hz)")
    caption = (
        "Ten times ten shuffled folds, for each band and set of classes, with no trial left out."
    )
    return figures.picture(figure, caption + whose)
