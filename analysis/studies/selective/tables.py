"""The selective-sensation paper's figures, for one participant or for many."""

from collections.abc import Mapping, Sequence

import numpy as np

from analysis.decoding.decoder import Floats
from analysis.epochs import Band
from analysis.report import across, figures
from analysis.report.across import Stored, gather
from analysis.report.content import Paper, Picture, Section
from analysis.studies.selective.oscillations import (
    AFTER_BURST,
    CURVE_TIMES_S,
    FRAME_TIMES_S,
    FREQUENCIES_HZ,
    REFERENCE,
)
from analysis.trials import Window

PAPER = Paper("Yao et al. (2018)", 0.594, 12)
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


def power_changes(section: Section, found: Stored) -> None:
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
    section.add(figures.picture(figure, caption + across.with_error(found)))
    for band, maps in by_band.items():
        caption = (
            f"Power at {band} {against}: each class in the classifier's window, and all of them "
            f"from {AFTER_BURST[0]:g} to {AFTER_BURST[1]:g} s (Figs. 3 and 4)."
            f"{across.of_whom(found)}"
        )
        section.add(across.mean_maps(gather(maps), "Change in power (%)", caption, signed=True))


def r_squared(
    section: Section,
    shares: Mapping[tuple[str, str], Floats],
    names: Sequence[str],
    band: Band,
    window: Window,
) -> None:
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
    section.add(figures.picture(figure, caption))
    during = (window[0] <= FRAME_TIMES_S) & (window[1] >= FRAME_TIMES_S)
    inside = (band[0] <= hz) & (band[1] >= hz)
    if during.any() and inside.any():
        maps = {
            " and ".join(pair): share[2:, during][..., inside].mean(axis=(1, 2))
            for pair, share in shares.items()
        }
        caption = "That R², averaged over the classifier's band and window (the paper's Fig. 6)."
        section.add(figures.scalp_maps(maps, names, "R²", caption))


def sweep(section: Section, found: Stored) -> None:
    """All must have the same bands and sets of classes."""
    bands, sets = found[0]["bands"], found[0]["class_sets"]
    values = np.array([each["sweep"] for each in found])
    section.add(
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
