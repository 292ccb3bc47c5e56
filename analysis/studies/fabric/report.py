"""RSP by fabric, band and arm, for one participant or for many."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.report import across, figures
from analysis.report.across import Stored, gather
from analysis.report.content import Parts, Picture, Section, Share, Table, section_of
from analysis.statistics.participants import stacked
from analysis.studies.fabric.compute import FabricResult, Place, RelativePower
from analysis.studies.fabric.options import FabricOptions
from analysis.studies.fabric.spectral_power import BANDS, interval

RSP = "Relative spectral power (RSP)"
_TOTALS = {"shared": "over the total during the stimulus", "own": "each over its own total"}
_NO_MODEL = "To place this person in a cohort, name the model that 'tactilab cohort' makes."


def sections(result: FabricResult) -> list[Section]:
    """What the paper measures leads the report, since an accuracy on nine stimuli says little."""
    found = [result.stored()["study"]]
    hint = _NO_MODEL if result.place is None else None
    made = [section_of(RSP, result.power, lambda _: [*relative_power(found), hint])]
    if result.place:
        made.append(section_of("This person in the cohort", result.place, _place))
    made = [replace(section, leads=True) for section in made]
    if isinstance(result.power, RelativePower):
        made.append(Section("Gamma RSP on the scalp", [gamma_maps(found)]))
    return made


def summary(result: FabricResult) -> list[str]:
    lines = []
    for limb, fabrics in result.stored()["study"].get("rsp", {}).items():
        gamma = (f"{name} {own['sensorimotor']['mean'][-1]:+.3f}" for name, own in fabrics.items())
        lines.append(f"RSP in gamma, {limb}: {', '.join(gamma)}.")
    return lines


def methods_text(options: FabricOptions, result: FabricResult) -> str:
    spectra = result.spectra
    channels = f"{len(spectra.channels)} channels"
    if unused := [name for name in spectra.dataset.channels if name not in spectra.channels]:
        channels += f" (not {', '.join(unused)})"
    sentences = [
        f"EEG from {channels} was filtered at {spectra.band_pass}. {result.marked} of "
        f"{result.stimuli} stimuli start at a marked contact, the others at their cue."
    ]
    if isinstance(result.power, RelativePower):
        sentences.append(
            "RSP is a band's Welch power (2 s segments) minus its block's baseline, "
            f"{_TOTALS[result.total]}."
        )
    if result.has_classifier:
        sentences.append(
            f"The classifier takes the log power of five bands at {len(spectra.sensorimotor)} "
            f"sensorimotor channels, in windows of {options.window_s:g} s."
        )
    return " ".join(sentences)


def _place(place: Place) -> Parts:
    model = place.model
    rows = [(limb, group, *map(Share, shares)) for limb, (group, shares) in place.limbs.items()]
    columns = ("forearm", "classified as", *(f"share of {name} below it" for name in model.groups))
    caption = (
        f"By the lab's cohort of {len(model.labels)} limbs, on {model.describe()}. For research, "
        "not diagnosis."
    )
    simulated = "That cohort was simulated." if model.simulated else None
    return [Table("cohort-place", caption, columns, rows), simulated]


def relative_power(found: Stored) -> Parts:
    """Intervals are over the blocks of one participant, or over several participants."""
    cells = {
        limb: {fabric: _pooled(own) for fabric, own in gather(fabrics).items()}
        for limb, fabrics in gather(found, "rsp").items()
    }
    figure, axes = figures.panels(1, len(BANDS), 2.7)
    for band, (name, each) in enumerate(zip(BANDS, axes, strict=True)):
        for index, fabric in enumerate(dict.fromkeys(f for own in cells.values() for f in own)):
            _draw_bars(each, cells, fabric, band, index)
        each.axhline(0, color="grey", linewidth=1)
        each.set_xticks(range(len(cells)), list(cells))
        each.set_title(name)
    axes[0].set_ylabel("RSP (share of total power)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    rows = [
        (limb, fabric, *map(_with_interval, own["mean"], own["interval"][1]))
        for limb, fabrics in cells.items()
        for fabric, sets in fabrics.items()
        for own in [sets["sensorimotor"]]
    ]
    over = f"{len(found)} participants" if len(found) > 1 else "the blocks"
    caption = (
        "The change in each band's power from the baseline, at the sensorimotor channels, with its "
        f"95% interval over {over}. Each band has its own scale. UD is a control's "
        "dominant forearm; SA and SU are the affected "
        "and the unaffected one after a stroke."
    )
    every = [
        (limb, fabric, name, statistic, *map(float, each[statistic]))
        for limb, fabrics in cells.items()
        for fabric, sets in fabrics.items()
        for name, each in sets.items()
        for statistic in ("mean", "max")
    ]
    return (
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


def _draw_bars(axes: Any, cells: Mapping[str, Any], fabric: str, band: int, index: int) -> None:
    """One fabric's, at each forearm that has it."""
    width = 0.8 / max(map(len, cells.values()))
    own = {
        place: fabrics[fabric]["sensorimotor"]
        for place, fabrics in enumerate(cells.values())
        if fabric in fabrics
    }
    axes.bar(
        np.array(list(own)) - 0.4 + width * (index + 0.5),
        [each["mean"][band] for each in own.values()],
        width,
        yerr=[np.ptp(each["interval"][:, band]) / 2 for each in own.values()],
        error_kw={"ecolor": "#333333", "elinewidth": 1, "capsize": 2},
        label=fabric,
    )


def gamma_maps(found: Stored) -> Picture | str | None:
    maps = gather(found, "gamma_maps")
    caption = f"RSP at 30–100 Hz.{across.of_whom(found)}"
    return across.mean_maps(maps, "Gamma RSP", caption, signed=True)


def _pooled(people: Stored) -> dict[str, Mapping[str, Any]]:
    pooled: dict[str, Mapping[str, Any]] = {}
    for name, own in gather(people).items():
        values = {key: stacked(each) for key, each in gather(own).items()}
        between = interval(values["mean"]) if len(own) > 1 else values["interval"][0]
        pooled[name] = {key: each.mean(axis=0) for key, each in values.items()} | {
            "interval": between
        }
    return pooled


def _with_interval(mean: float, high: float) -> str:
    return f"{mean:z.3f} ± {high - mean:.3f}" if np.isfinite(high) else f"{mean:z.3f}"
