"""RSP by fabric, band and arm, for one participant or for many."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.report import across, figures
from analysis.report.across import Stored, gather
from analysis.report.content import Section, Table
from analysis.studies.fabric.spectral_power import BANDS, interval


def relative_power(section: Section, found: Stored) -> None:
    """Intervals are over the blocks of one participant, or over several participants."""
    cells = {
        limb: {fabric: _pooled(own) for fabric, own in gather(fabrics).items()}
        for limb, fabrics in gather(found, "rsp").items()
    }
    figure, axes = figures.panels(1, len(cells), 2.7, sharey=True)
    rows = []
    for each, (limb, fabrics) in zip(axes, cells.items(), strict=True):
        width = 0.8 / len(fabrics)
        for index, (fabric, sets) in enumerate(fabrics.items()):
            mean, (low, high) = (sets["sensorimotor"][key] for key in ("mean", "interval"))
            places = np.arange(len(BANDS)) - 0.4 + width * (index + 0.5)
            style = {"ecolor": "#333333", "elinewidth": 1, "capsize": 2}
            each.bar(places, mean, width, yerr=(high - low) / 2, error_kw=style, label=fabric)
            rows.append((limb, fabric, *map(_with_interval, mean, high)))
        each.axhline(0, color="grey", linewidth=1)
        each.set_xticks(range(len(BANDS)), list(BANDS))
        each.set_title(f"Forearm {limb}")
    axes[0].set_ylabel("RSP (share of total power)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center")
    over = f"{len(found)} participants" if len(found) > 1 else "the blocks"
    caption = (
        "The change in each band's power from the baseline, at the sensorimotor channels, with its "
        f"95% interval over {over}. UD is a control's dominant forearm; SA and SU are the affected "
        "and the unaffected one after a stroke."
    )
    every = [
        (limb, fabric, name, statistic, *map(float, each[statistic]))
        for limb, fabrics in cells.items()
        for fabric, sets in fabrics.items()
        for name, each in sets.items()
        for statistic in ("mean", "max")
    ]
    section.add(
        figures.picture(figure, caption),
        Table(
            "rsp-intervals",
            "The same, as mean ± half the interval. The mean and maximum for both sets of channels "
            "are in tables/rsp.tsv.",
            ("forearm", "fabric", *BANDS),
            rows,
        ),
        Table("rsp", "", ("forearm", "fabric", "channels", "over channels", *BANDS), every, 0),
    )


def gamma_maps(section: Section, found: Stored) -> None:
    maps = gather(found, "gamma_maps")
    caption = f"RSP at 30–100 Hz.{across.of_whom(found)}"
    section.add(across.mean_maps(maps, "Gamma RSP", caption, signed=True))


def _pooled(people: Stored) -> dict[str, Mapping[str, Any]]:
    pooled: dict[str, Mapping[str, Any]] = {}
    for name, own in gather(people).items():
        values = {key: across.stacked(each) for key, each in gather(own).items()}
        between = interval(values["mean"]) if len(own) > 1 else values["interval"][0]
        pooled[name] = {key: each.mean(axis=0) for key, each in values.items()} | {
            "interval": between
        }
    return pooled


def _with_interval(mean: float, high: float) -> str:
    return f"{mean:z.3f} ± {high - mean:.3f}" if np.isfinite(high) else f"{mean:z.3f}"
