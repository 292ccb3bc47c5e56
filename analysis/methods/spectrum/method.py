"""`spectrum` as a method: its section, its summary and its part of a cohort's report."""

import math

from analysis.method import Cohort, GroupReport, Method
from analysis.methods.behaviour.tables import span
from analysis.methods.spectrum.compute import SpectrumResult, compute, select
from analysis.methods.spectrum.options import SpectrumOptions
from analysis.report import figures
from analysis.report.content import Picture, ReportPart, Section, Table
from analysis.statistics.participants import pooled
from analysis.unavailable import TooLittleData

_TITLE = "Response at the driven frequencies"
_MOST_DRAWN = 6


def sections(result: SpectrumResult) -> list[Section]:
    keys = ("condition", "frequency_hz", "trials", "amplitude_uv", "snr", "p_value", "snr_unlocked")
    table = Table(
        "spectrum",
        "The last column also shows a response whose phase differs from trial to trial.",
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
        axes.set_title(f"{name[:30]} ({result.counts[name]})")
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
    return [
        f"{'/'.join(result.by)} {peak['condition']}: {peak['amplitude_uv']:.2f} µV at "
        f"{peak['frequency_hz']:g} Hz, {peak['snr']:.1f} times the noise.".strip()
        for peak in sorted(result.peaks, key=lambda peak: -peak["snr"])[:_MOST_DRAWN]
    ]


def methods_text(options: SpectrumOptions, result: SpectrumResult) -> str:
    text = (
        f"Trials were averaged from {result.window_s[0]:g} to {result.window_s[1]:g} s, and "
        "transformed with a Hann window. The signal-to-noise ratio is the amplitude over the RMS "
        "of up to ten neighbouring bins, without those of other driven frequencies."
    )
    if result.was_searched:
        return f"{text} The frequencies were chosen from the data, and were not tested."
    if result.were_channels_named:
        return f"{text} Its p-value is from the F distribution."
    return (
        f"{text} Its p-value is from the F distribution, multiplied by the number of channels that "
        "could have been shown."
    )


def group(cohort: Cohort) -> GroupReport:
    stored = [
        member.results["spectrum"] for member in cohort.people if "spectrum" in member.results
    ]
    intervals = {"amplitude_uv": "amplitude_interval", "snr": "snr_interval"}
    peaks = pooled(stored, "peaks", ("condition", "frequency_hz"), intervals)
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
    caption = "Each participant at the channels of their own report. Noise alone has an SNR near 1."
    table = Table("spectrum", caption, list(columns), list(zip(*columns.values(), strict=True)))
    part = ReportPart(sections=[Section(_TITLE, [table])], stored={"spectrum": {"peaks": peaks}})
    return GroupReport(part)


METHOD = Method(
    select=select,
    compute=compute,
    sections=sections,
    summary=summary,
    methods_text=methods_text,
    group=group,
)
