"""The general classifiers as methods, with their sections and their methods text."""

from dataclasses import replace
from functools import partial

import numpy as np

from analysis.decoding.csp import Csp
from analysis.method import Method
from analysis.methods.decoders import compute
from analysis.methods.decoders.compute import DecoderResult, EvokedResult, PowerResult
from analysis.methods.decoders.trains import TRAIN_COLUMNS, Trains
from analysis.options import DecoderOptions
from analysis.preprocessing.filters import band_text, within_reach
from analysis.report import figures
from analysis.report.content import Parts, Section, Share, Table, section_of

_DIFFERENCES = "What differs between the classes"


def power_sections(result: PowerResult) -> list[Section]:
    band = within_reach(result.decoder.bands[-1], result.decoder.rate_hz)
    caption = f"Power at {band_text(band)} Hz in each class, against that of all trials."
    maps = figures.scalp_maps(result.decibels, result.channels, "Power (dB)", caption, signed=True)
    return [Section(_DIFFERENCES, [maps])]


def evoked_sections(result: EvokedResult) -> list[Section]:
    figure, panels = figures.panels(1, len(result.medians_uv), sharey=True)
    for axes, (channel, by_class) in zip(panels, result.medians_uv.items(), strict=True):
        for name, wave_uv in by_class.items():
            axes.plot(1000 * result.times_s, wave_uv, label=name)
        axes.set(title=channel, xlabel="Time (ms)")
    panels[0].set_ylabel("Median EEG (µV)")
    panels[0].legend()
    caption = "The response in the channels where the classes differ most."
    waves = Section(_DIFFERENCES, [figures.picture(figure, caption)])
    if result.trains is None:
        return [waves]
    return [section_of("A decision over a train", result.trains, _trains), waves]


def _trains(trains: Trains) -> Parts:
    counts, _, shares, low, high = np.array(trains.rows).T
    figure, (axes,) = figures.panels(height_in=2.5, width_in=5.5)
    errors = 100 * np.array([shares - low, high - shares])
    axes.errorbar(counts, 100 * shares, errors, fmt="o-", capsize=3)
    figures.chance_line(axes, trains.chance)
    axes.set(xlabel="Stimuli of each class in a decision", ylabel="Target found (%)", ylim=(0, 105))
    rows = [(*row[:2], *map(Share, row[2:])) for row in trains.rows]
    return [
        figures.picture(figure, f"How often '{trains.target}' scores highest, with 95% intervals."),
        Table("trains", "The same in numbers.", TRAIN_COLUMNS, rows),
    ]


def methods_text(options: DecoderOptions, result: DecoderResult) -> str:
    decoder = result.decoder
    text = (
        f"Classifier: {decoder.method}. It used zero-phase Butterworth filters of order 4 at "
        f"{decoder.describe()}."
    )
    if isinstance(decoder, Csp):
        text += f" {decoder.describe_filters(len(result.channels))}."
    return text


_RHYTHMS = partial(compute.named_decoder, "rhythms")
_EVOKED = partial(compute.named_decoder, "evoked")
CSP = Method(
    select=partial(compute.select, compute.csp_decoder),
    classifier=partial(compute.classifier, compute.csp_decoder),
    compute=compute.compute_power,
    sections=power_sections,
    methods_text=methods_text,
)
RHYTHMS = replace(
    CSP, select=partial(compute.select, _RHYTHMS), classifier=partial(compute.classifier, _RHYTHMS)
)
EVOKED = Method(
    select=partial(compute.select, _EVOKED),
    classifier=partial(compute.classifier, _EVOKED),
    compute=compute.compute_evoked,
    sections=evoked_sections,
    methods_text=methods_text,
)
