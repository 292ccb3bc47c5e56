"""The measures of an analysis of EEG: their table, their waves, and how they were taken."""

from collections.abc import Iterator, Sequence

from analysis.arrays import Window
from analysis.measures.measure import Measure
from analysis.measures.of_eeg import Measured, MeasuredCells
from analysis.measures.peaks import NO_PEAK
from analysis.measures.scoring import SEGMENT_S
from analysis.preprocessing.filters import band_text
from analysis.report import figures
from analysis.report.content import Picture, ReportPart, Section, Table
from analysis.statistics.measurement_error import RESAMPLES
from protocols.sentences import listed

_MOST_PANELS, _MOST_WAVES, _MOST_SUMMARISED = 9, 7, 8


def in_ms(span: Window) -> str:
    return f"from {1000 * span[0]:.4g} to {1000 * span[1]:.4g} ms"


def measures_part(measured: Measured, are_waveforms: bool) -> ReportPart:
    """Waveforms have had their filter and baseline described by their own analysis."""
    if not measured.cells:
        return ReportPart(warnings=measured.warnings)
    measures = [measure for cells in measured.cells for measure in cells.measures]
    untold = [measure for measure in measures if measure.name not in measured.told_elsewhere]
    needs = [sentence for cells in measured.cells if (sentence := _trials_needed(cells))]
    return ReportPart(
        sections=[Section("Measures", [_table(measures), *needs, _waves(measured.cells)])],
        summary=[*map(_sentence, untold[:_MOST_SUMMARISED]), *needs],
        warnings=measured.warnings,
        methods=list(_methods(measured.cells, are_waveforms)),
        measures=measures,
    )


def _amount(value: float, unit: str) -> str:
    return f"{1000 * value:.4g} ms" if unit == "s" else f"{value:.3g} {unit}".replace(" %", "%")


def _sentence(measure: Measure) -> str:
    what = f"{measure.condition}: {measure.name}"
    if measure.value is None:
        return f"{what}: {NO_PEAK}. The mean amplitude is {measure.mean_uv:.3g} µV."
    error = "" if measure.sme is None else f" (SME {_amount(measure.sme, measure.unit)})"
    return f"{what} is {_amount(measure.value, measure.unit)}{error}."


def _trials_needed(cells: MeasuredCells) -> str:
    needs = [f"{m.trials_needed} for {m.condition}" for m in cells.measures if m.trials_needed]
    if not needs or not cells.wanted.wanted_sme:
        return ""
    wanted = _amount(cells.wanted.wanted_sme, cells.measures[0].unit)
    return f"Usable trials that would give {cells.wanted.name} an SME of {wanted}: {listed(needs)}."


def _table(measures: Sequence[Measure]) -> Table:
    def shown(number: float | None, measure: Measure) -> float | None:
        return 1000 * number if number and measure.unit == "s" else number

    columns: dict[str, Sequence[object]] = {
        "measure": [measure.name for measure in measures],
        "condition": [measure.condition for measure in measures],
        "trials": [measure.n_trials for measure in measures],
        "value": [shown(measure.value, measure) for measure in measures],
        "SME": [shown(measure.sme, measure) for measure in measures],
        "unit": ["ms" if measure.unit == "s" else measure.unit for measure in measures],
    }
    if any(measure.value is None for measure in measures):
        columns["note"] = [NO_PEAK if measure.value is None else None for measure in measures]
        columns["mean amplitude (µV)"] = [measure.mean_uv for measure in measures]
    caption = (
        "The standardized measurement error (SME) is how much a value would vary if the session "
        "were repeated. Four times the trials halve it."
    )
    rows = list(zip(*columns.values(), strict=True))
    return Table("measures", caption, list(columns), rows, shown=60)


def _where(cells: MeasuredCells) -> str:
    names = listed(cells.channels, 6)
    return f"{names}, {cells.wanted.hemisphere}" if cells.wanted.hemisphere else names


def _waves(every: Sequence[MeasuredCells]) -> Picture | None:
    """A panel for each group of channels, with the windows of all its measures."""
    by_place: dict[str, list[MeasuredCells]] = {}
    for cells in (cells for cells in every if cells.waves_uv):
        by_place.setdefault(_where(cells), []).append(cells)
    if not by_place:
        return None
    places = list(by_place)[:_MOST_PANELS]
    figure, panels = figures.grid(len(places), 2.6, sharey=True)
    for axes, place in zip(panels, places, strict=True):
        widest = max(by_place[place], key=lambda cells: len(cells.epochs.times_s))
        for name, (mean, half) in list(widest.waves_uv.items())[:_MOST_WAVES]:
            figures.wave(axes, 1000 * widest.epochs.times_s, mean, mean - half, mean + half, name)
        for start_s, stop_s in {cells.wanted.window_s for cells in by_place[place]}:
            axes.axvspan(1000 * start_s, 1000 * stop_s, color="grey", alpha=0.15, linewidth=0)
        figures.zero_lines(axes)
        axes.set(title=place, xlabel="Time (ms)")
    panels[0].set_ylabel("µV")
    figures.legend_above(figure, panels[0])
    caption = "The measured channels, with 95% intervals. Grey spans are the measures' windows."
    return figures.picture(figure, caption)


def _methods(every: Sequence[MeasuredCells], are_waveforms: bool) -> Iterator[str]:
    for cells in every:
        yield (
            f"{cells.wanted.name} is {_what(cells)} at {_where(cells)}, "
            f"{in_ms(cells.wanted.window_s)}."
        )
    if sided := next((cells for cells in every if cells.side_from), None):
        yield f"Channels were mirrored to follow each trial's side, as {sided.side_from} gives it."
    waves = next((cells.epochs for cells in every if cells.waves_uv), None)
    if waves and waves.baseline and not are_waveforms:
        yield (
            f"For amplitudes, the EEG was filtered at {waves.band_pass}, and each trial's mean "
            f"{in_ms(waves.baseline)} was subtracted."
        )
    if any(cells.sign for cells in every):
        yield (
            "A peak is the most extreme point of the average for a quarter of its window on each "
            "side, or for 50 ms if that is less."
        )
    yield (
        "The standardized measurement error (Luck and others, 2021) of a mean is the SD across "
        f"trials over the root of their number. Any other is from {RESAMPLES} bootstrap averages."
    )


def _what(cells: MeasuredCells) -> str:
    wanted = cells.wanted
    if wanted.band_hz and cells.epochs.power_baseline:
        return f"the percent change of power at {band_text(wanted.band_hz)} Hz"
    if wanted.band_hz:
        return (
            f"the power at {band_text(wanted.band_hz)} Hz (Welch's method on the unfiltered EEG, "
            f"with Hann segments of up to {SEGMENT_S:g} s)"
        )
    if wanted.kind == "mean":
        return "the mean amplitude"
    aspect = "latency" if wanted.kind == "latency" else "amplitude"
    return f"the {aspect} of the {'negative' if cells.sign < 0 else 'positive'} peak"
