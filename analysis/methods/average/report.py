"""The sections and figures of `average`, for one session and for a cohort alike."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from analysis.arrays import Window
from analysis.methods.average.clusters import LEAST_UNITS, Cluster
from analysis.methods.average.compute import AverageResult, MeasuredPeak
from analysis.methods.average.options import AverageOptions
from analysis.methods.average.waves import Wave, field_power
from analysis.report import figures
from analysis.report.content import Picture, Section, Table
from analysis.report.page import SIGNIFICANT, format_p

_MOST_DRAWN, _MOST_MAPS = 7, 5
_NO_PEAK = "No peak of the global field power, which sums up the whole cap, stands above the noise."


def sections(result: AverageResult) -> list[Section]:
    groups = result.waves.groups
    made = {
        "Average response": [
            _picture(result, groups, {}),
            _peaks_table(result.field_peaks),
            _named_table(result.named_peaks),
            _maps(result, *next(iter(groups.items()))),
        ]
    }
    for name, wave in result.differences.items():
        picture = _picture(result, {name: wave}, result.clusters)
        made[f"Difference: {name}"] = [picture, _maps(result, name, wave)]
    last = next(reversed(made))
    made[last] += [*_tests(result), _field_power_table(result)]
    return [Section(title, parts) for title, parts in made.items()]


def summary(result: AverageResult) -> list[str]:
    lines = []
    for name, clusters in result.clusters.items():
        if clusters is None or (result.field_peaks and name not in result.differences):
            continue
        spoken = name.replace(" − ", " minus ")
        if clusters and clusters[0].p_value < SIGNIFICANT:
            lines.append(f"{spoken} differs from zero, {format_p(clusters[0].p_value)}.")
        else:
            lines.append(f"{spoken} does not reliably differ from zero.")
    by_size = sorted(result.field_peaks, key=lambda peak: peak.amplitude_uv)
    largest = {peak.condition: peak for peak in by_size}
    for peak in (result.named_peaks or list(largest.values()))[:8]:
        what = peak.name if peak.channel else "the largest peak over the whole cap"
        lines.append(
            f"{peak.condition}: {what} is at {1000 * peak.latency_s:.4g} ms, with "
            f"{peak.amplitude_uv:.2f} µV."
        )
    return lines or [_NO_PEAK]


def methods_text(options: AverageOptions, result: AverageResult) -> str:
    def in_ms(span: Window) -> str:
        return f"from {1000 * span[0]:.4g} to {1000 * span[1]:.4g} ms"

    if (epochs := result.epochs) is None:
        return ""
    sentences = []
    if epochs.bridged:
        sentences.append(f"The stimulus artefact, {in_ms(epochs.bridged)}, was bridged by a line.")
    sentences.append(
        f"EEG was filtered at {epochs.band_pass}, and averaged {in_ms(epochs.shared_window)}, with "
        "the reference as recorded."
    )
    if epochs.baseline:
        sentences.append(f"Each trial's mean {in_ms(epochs.baseline)} was subtracted.")
    sentences.append(
        "Intervals are Student's. A peak of the global field power counts if none of 59 averages "
        "with random signs reaches its height, anywhere in the window."
    )
    return " ".join(sentences)


def _unit(result: AverageResult) -> str:
    return "participants" if result.waves.paired else "trials"


def _picture(
    result: AverageResult, waves: Mapping[str, Wave], clusters: Mapping[str, list[Cluster] | None]
) -> Picture:
    drawn = dict(list(waves.items())[:_MOST_DRAWN])
    times_ms = 1000 * result.waves.times_s
    searched = result.waves.times_s >= result.from_s
    sizes = sum(np.square(wave.mean[:, searched]).sum(axis=1) for wave in drawn.values())
    rows = result.shown or [int(np.argmax(sizes))]
    figure, panels = figures.panels(1, len(rows) + 1, 3.1, sharex=True)
    for name, wave in drawn.items():
        for axes, row in zip(panels, rows, strict=False):
            channel = result.waves.channels[row]
            mean = wave.mean[row]
            half = wave.half_width(row)
            axes.plot(times_ms, mean, linewidth=1.2)
            axes.fill_between(times_ms, mean - half, mean + half, alpha=0.2, linewidth=0)
            axes.set(title=channel, ylabel="µV")
            for cluster in clusters.get(name) or ():
                if cluster.p_value < SIGNIFICANT and channel in cluster.channels:
                    axes.axvspan(
                        1000 * cluster.from_s, 1000 * cluster.to_s, color="grey", alpha=0.15
                    )
        label = f"{name[:30]} ({wave.size})"
        panels[-1].plot(times_ms, field_power(wave.mean), linewidth=1.2, label=label)
    panels[-1].set(title="Global field power", ylabel="µV", ylim=(0, None))
    figure.legend(loc="outside upper center", ncols=min(len(drawn), 4))
    for axes in panels:
        axes.axvline(0, color="grey", linewidth=0.6)
        axes.axhline(0, color="grey", linewidth=0.6)
        axes.set_xlabel("Time (ms)")
    caption = f"Means with 95% intervals; the numbers of {_unit(result)} are in brackets."
    if not result.shown:
        caption += " The channel is the one with the largest response, so it makes it look large."
    if any(axes.patches for axes in panels):
        caption += " Grey spans are clusters."
    return figures.picture(figure, caption)


def _maps(result: AverageResult, name: str, wave: Wave) -> Picture | str | None:
    latencies_s = [peak.latency_s for peak in result.field_peaks if peak.condition == name]
    if not latencies_s:
        return None
    maps = {
        f"{1000 * at_s:.1f} ms": wave.mean[:, np.abs(result.waves.times_s - at_s).argmin()]
        for at_s in latencies_s[:_MOST_MAPS]
    }
    caption = f"The scalp at each peak of {name}."
    return figures.scalp_maps(maps, result.waves.channels, "µV", caption, signed=True)


def _peaks_table(peaks: Sequence[MeasuredPeak]) -> Table | str:
    rows = [(peak.condition, 1000 * peak.latency_s, peak.amplitude_uv) for peak in peaks]
    caption = "Peaks of the global field power that stand above the noise."
    columns = ("condition", "latency (ms)", "amplitude (µV)")
    return Table("peaks", caption, columns, rows, shown=18) if rows else _NO_PEAK


def _named_table(peaks: Sequence[MeasuredPeak]) -> Table | None:
    rows = [
        (p.name, p.channel, p.condition, 1000 * p.latency_s, p.amplitude_uv, p.over_first)
        for p in peaks
    ]
    caption = "The protocol's own peaks: the extreme value in each window, which noise enlarges."
    columns = ["peak", "channel", "condition", "latency (ms)", "amplitude (µV)"]
    if any(peak.over_first not in (1, None) for peak in peaks):
        columns.append("over the first")
    table = Table("named-peaks", caption, columns, [row[: len(columns)] for row in rows])
    return table if rows else None


def _tests(result: AverageResult) -> Iterator[Table | str]:
    unit = _unit(result)
    rows = [
        (name, sign, 1000 * from_s, 1000 * to_s, len(channels), ", ".join(channels[:4]), p_value)
        for name, clusters in result.clusters.items()
        for from_s, to_s, sign, channels, p_value in clusters or ()
        if p_value < SIGNIFICANT
    ]
    if rows:
        caption = (
            f"Clusters with p < {SIGNIFICANT:g}, from up to {result.permutations} permutations of "
            f"the {unit}. A cluster shows that there is a response or a difference; its edges are "
            "not exact."
        )
        columns = ("condition", "sign", "from (ms)", "to (ms)", "channels", "mostly", "p")
        yield Table("clusters", caption, columns, rows)
    for name, clusters in result.clusters.items():
        if clusters is None:
            yield f"{name} is not tested, since a cluster test needs {LEAST_UNITS} {unit}."
        elif not any(row[0] == name for row in rows):
            yield f"The cluster test finds nothing in {name} at p < {SIGNIFICANT:g}."


def _field_power_table(result: AverageResult) -> Table:
    every = {**result.waves.groups, **result.differences}
    columns = [result.waves.times_s, *(field_power(wave.mean) for wave in every.values())]
    return Table("field-power", "", ("time (s)", *every), np.array(columns).T.tolist(), shown=0)
