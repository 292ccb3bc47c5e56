"""`spectrum` as a method: its section, its summary and its part of a cohort's report."""

import math
from collections.abc import Mapping
from typing import Any

from analysis.method import Cohort, GroupReport, Method
from analysis.methods.behaviour.tables import span
from analysis.methods.spectrum.compute import SpectrumResult, compute, select, stimulator
from analysis.methods.spectrum.options import SpectrumOptions
from analysis.report import figures
from analysis.report.content import Picture, ReportPart, Section, Table
from analysis.report.page import SIGNIFICANT, format_p
from analysis.statistics.participants import pooled
from analysis.unavailable import TooLittleData
from protocols.sentences import listed

_TITLE = "Response at the driven frequencies"
_MOST_DRAWN = 6


def sections(result: SpectrumResult) -> list[Section]:
    keys = ("condition", "frequency_hz", "trials", "amplitude_uv", "snr", "p_value", "snr_unlocked")
    table = Table(
        "spectrum",
        "The p-value tests for a response that is locked to the stimulus. The last column also "
        "shows one whose phase varies, but a resting rhythm such as alpha raises it too.",
        ("condition", "Hz", "trials", "amplitude (µV)", "SNR", "p", "SNR of single trials"),
        [[peak[key] for key in keys] for peak in result.peaks],
    )
    maps = {f"{hz:.4g} Hz": ratios for hz, ratios in result.snr_maps.items()}
    scalp = None
    if maps:
        scalp = figures.scalp_maps(maps, result.all_channels, "SNR", "Over all conditions.")
    return [Section(_TITLE, [_picture(result), table, scalp])]


def _picture(result: SpectrumResult) -> Picture:
    drawn = dict(list(result.amplitudes_uv.items())[:_MOST_DRAWN])
    shown = result.hz >= min(result.driven_hz, default=4) / 2
    lines = math.ceil(len(drawn) / 3)
    columns = math.ceil(len(drawn) / lines)
    figure, panels = figures.panels(lines, columns, 0.6 + 1.9 * lines, sharex=True, sharey=True)
    for axes, (name, amplitudes_uv) in zip(panels, drawn.items(), strict=False):
        for frequency_hz in result.driven_hz:
            axes.axvline(frequency_hz, color=figures.COLOURS[1], linewidth=4, alpha=0.2)
        axes.plot(result.hz[shown], amplitudes_uv[shown], linewidth=1)
        axes.set_title(figures.wrapped(f"{name} ({result.counts[name]})", 30))
    for unused in panels[len(drawn) :]:
        unused.set_axis_off()
    figure.supxlabel("Frequency (Hz)", fontsize=9)
    figure.supylabel("Amplitude (µV)", fontsize=9)
    caption = f"The spectrum of the average at {', '.join(result.channels)}"
    caption += "." if result.were_channels_named else ", the channel with the clearest response."
    if len(result.counts) > len(drawn):
        caption += f" Only {len(drawn)} of {len(result.counts)} are drawn."
    return figures.picture(figure, caption)


def summary(result: SpectrumResult) -> list[str]:
    """The reliable responses first, and then the clearest."""

    def is_response(peak: Mapping[str, Any]) -> bool:
        return peak["p_value"] is not None and peak["p_value"] < SIGNIFICANT

    lines = []
    for peak in sorted(result.peaks, key=lambda p: (not is_response(p), -p["snr"]))[:_MOST_DRAWN]:
        at = f"at {peak['frequency_hz']:g} Hz"
        found = f"{peak['amplitude_uv']:.2f} µV {at}, {peak['snr']:.1f} times the noise"
        if peak["p_value"] is None:
            found += ", which is not tested"
        else:
            found = found if is_response(peak) else f"no reliable response {at}"
            found += f" ({format_p(peak['p_value'])})"
        lines.append(f"{'/'.join(result.by)} {peak['condition']}: {found}.".strip())
    return lines


def methods_text(options: SpectrumOptions, result: SpectrumResult) -> str:
    counts = (f"{count} ({name})" for name, count in result.counts.items())
    text = (
        f"The trials, which numbered {listed(counts)}, were detrended but not filtered. They were "
        f"averaged from {result.window_s[0]:g} to {result.window_s[1]:g} s, and transformed with a "
        "Hann window. The signal-to-noise ratio is the amplitude over the RMS of up to ten "
        "neighbouring bins, without those of other driven frequencies."
    )
    if result.was_searched:
        return f"{text} The frequencies were chosen from the data, and were not tested."
    text += (
        " The p-value is the larger of two: that of the F-test against those bins, and that of the "
        "circular T² test (Victor and Mast, 1991) that the trials agree in phase"
    )
    if result.were_channels_named:
        return f"{text}."
    return f"{text}. It is multiplied by the number of channels that could have been shown."


def group(cohort: Cohort) -> GroupReport:
    intervals = {"amplitude_uv": "amplitude_interval", "snr": "snr_interval"}
    by = ("condition", "frequency_hz")
    stored = [
        {"peaks": pooled(own, "peaks", by, intervals)} for own in cohort.by_person("spectrum")
    ]
    peaks = pooled(stored, "peaks", by, intervals)
    if not peaks:
        raise TooLittleData("No participant has a spectrum.")
    columns = {
        "condition": [peak["condition"] for peak in peaks],
        "Hz": [peak["frequency_hz"] for peak in peaks],
        "participants": [peak["participants"] for peak in peaks],
        "amplitude (µV)": [peak["amplitude_uv"] for peak in peaks],
        "its interval": [span(peak["amplitude_interval"]) for peak in peaks],
        "SNR": [peak["snr"] for peak in peaks],
        "the SNR's interval": [span(peak["snr_interval"]) for peak in peaks],
    }
    caption = (
        "Each participant at the channels of their own report. Noise alone has an SNR near 1, "
        "but more at a resting rhythm such as alpha, and at a channel that was chosen for its SNR."
    )
    table = Table("spectrum", caption, list(columns), list(zip(*columns.values(), strict=True)))
    part = ReportPart(sections=[Section(_TITLE, [table])], stored={"spectrum": {"peaks": peaks}})
    return GroupReport(part)


METHOD = Method(
    select=select,
    compute=compute,
    sections=sections,
    summary=summary,
    methods_text=methods_text,
    stimulator=stimulator,
    group=group,
)
