"""The sections and figures of `average`, for one session and for a cohort alike."""

from collections.abc import Mapping, Sequence

import numpy as np

from analysis.measures.peaks import NO_PEAK
from analysis.methods.average.clusters import MOST_SPANS, Cluster
from analysis.methods.average.compute import AverageResult, MeasuredPeak
from analysis.methods.average.options import AverageOptions
from analysis.methods.average.waves import field_power, half_width_at
from analysis.methods.averaging import Average
from analysis.report import figures
from analysis.report.clusters import cluster_summary, clusters_parts, how_clusters_were_tested
from analysis.report.content import Picture, Section, Table
from analysis.report.measures import in_ms
from analysis.report.page import SIGNIFICANT
from analysis.statistics.intervals import within_half_widths
from protocols.sentences import listed

_MOST_DRAWN, _MOST_MAPS = 7, 5
_NO_PEAK = "No peak of the global field power, which sums up the whole cap, stands above the noise."


def sections(result: AverageResult) -> list[Section]:
    groups = result.waves.groups
    made = {
        "Average response": [
            waves_picture(result, groups, {}),
            _peaks_table(result.field_peaks),
            _named_table(result.named_peaks),
            _maps(result, *next(iter(groups.items()))),
        ]
    }
    for name, wave in result.differences.items():
        picture = waves_picture(result, {name: wave}, result.clusters)
        made[f"Difference: {name}"] = [picture, _maps(result, name, wave)]
        if (clusters := result.clusters.get(name)) and clusters[0].p_value < SIGNIFICANT:
            made[f"Difference: {name}"].append(cluster_map(result, name, wave, clusters[0]))
    last = next(reversed(made))
    made[last] += [
        *clusters_parts(result.clusters, result.permutations, result.waves.units),
        _field_power_table(result),
    ]
    return [Section(title, parts) for title, parts in made.items()]


def summary(result: AverageResult) -> list[str]:
    told = {
        name: clusters
        for name, clusters in result.clusters.items()
        if name in result.differences or not result.field_peaks
    }
    lines = cluster_summary(told, "zero")
    by_size = sorted(result.field_peaks, key=lambda peak: peak.amplitude_uv or 0)
    largest = {peak.condition: peak for peak in by_size if not result.has_measures}
    for peak in (result.named_peaks or list(largest.values()))[:8]:
        what = peak.name if peak.channel else "the largest peak over the whole cap"
        if peak.latency_s is None:
            found = f": {NO_PEAK}. The mean amplitude is {peak.mean_uv:.3g} µV."
        else:
            found = f" is at {1000 * peak.latency_s:.4g} ms, with {peak.amplitude_uv:.2f} µV."
        lines.append(f"{peak.condition}: {what}{found}")
    return lines if lines or result.has_measures else [_NO_PEAK]


def methods_text(options: AverageOptions, result: AverageResult) -> str:
    sentences = []
    if epochs := result.epochs:
        if epochs.bridged:
            sentences.append(
                f"The stimulus artefact, {in_ms(epochs.bridged)}, was bridged by a line."
            )
        sentences.append(
            f"EEG was filtered at {epochs.band_pass}, and averaged {in_ms(epochs.shared_window)}."
        )
        if epochs.baseline:
            sentences.append(f"Each trial's mean {in_ms(epochs.baseline)} was subtracted.")
        else:
            sentences.append("No baseline was subtracted.")
        if options.reject_uv:
            sentences.append(
                f"A trial was rejected if any channel swung by over {options.reject_uv:g} µV."
            )
        counts = (f"{wave.size} ({name})" for name, wave in result.waves.groups.items())
        sentences.append(f"The trials averaged numbered {listed(counts)}.")
        sentences.append(
            f"Intervals are Student's, over {result.waves.units}. A peak of the global field power "
            "counts if none of 59 averages with random signs reaches its height, anywhere in the "
            "window."
        )
    if tested := [name for name, clusters in result.clusters.items() if clusters is not None]:
        over = f"up to {MOST_SPANS} spans of time from {1000 * result.from_s:.3g} ms on"
        sentences.append(
            how_clusters_were_tested(tested, over, result.permutations, result.waves.units)
        )
    return " ".join(sentences)


def waves_picture(
    result: AverageResult,
    waves: Mapping[str, Average],
    clusters: Mapping[str, list[Cluster] | None],
) -> Picture:
    drawn = dict(list(waves.items())[:_MOST_DRAWN])
    times_ms = 1000 * result.waves.times_s
    channels = result.waves.channels
    found = [c for name in drawn for c in clusters.get(name) or () if c.p_value < SIGNIFICANT]
    rows = list(result.shown)
    counted = "participants" if result.waves.is_paired else "trials"
    caption = f"Means with 95% intervals; the numbers of {counted} are in brackets."
    are_within = result.waves.is_paired and len(drawn) > 1
    if are_within:
        caption = caption.replace("95% intervals", "95% within-participant intervals")
    if found and (strongest := channels.index(found[0].channels[0])) not in rows:
        rows.append(strongest)
        caption += f" {channels[strongest]} is drawn since the first cluster is strongest there."
    figure, (*panels, whole_cap) = figures.grid(len(rows) + 1, 2.4, sharex=True)
    for axes, row in zip(panels, rows, strict=True):
        halves = [half_width_at(wave, row) for wave in drawn.values()]
        if are_within:
            halves = list(
                within_half_widths(np.stack([w.units[:, row] for w in drawn.values()], axis=1))
            )
        for (name, wave), half in zip(drawn.items(), halves, strict=True):
            mean = wave.mean[row]
            figures.wave(
                axes,
                times_ms,
                mean,
                mean - half,
                mean + half,
                f"{name} ({wave.size})",
            )
        for cluster in (cluster for cluster in found if channels[row] in cluster.channels):
            axes.axvspan(1000 * cluster.from_s, 1000 * cluster.to_s, color="grey", alpha=0.15)
        axes.set_title(channels[row])
        if axes is not panels[0]:
            axes.sharey(panels[0])
    for name, wave in drawn.items():
        whole_cap.plot(times_ms, field_power(wave.mean), linewidth=1.2, label=name)
    whole_cap.set(title="Global field power", ylim=(0, None))
    figures.legend_above(figure, panels[0])
    for axes in (*panels, whole_cap):
        axes.autoscale_view()
        figures.zero_lines(axes)
        axes.set(xlabel="Time (ms)", ylabel="µV")
        axes.tick_params(labelbottom=True)
    if found:
        caption += " Grey spans are clusters."
    if len(waves) > len(drawn):
        caption += f" Only {len(drawn)} of {len(waves)} groups are drawn."
    return figures.picture(figure, caption)


def _in_ms(latency_s: float | None) -> float | None:
    return None if latency_s is None else 1000 * latency_s


def _maps(result: AverageResult, name: str, wave: Average) -> Picture | str | None:
    latencies_s = [peak.latency_s or 0 for peak in result.field_peaks if peak.condition == name]
    if not latencies_s:
        return None
    maps = {
        f"{1000 * at_s:.1f} ms": wave.mean[:, np.abs(result.waves.times_s - at_s).argmin()]
        for at_s in latencies_s[:_MOST_MAPS]
    }
    caption = f"The scalp at each peak of {name}."
    return figures.scalp_maps(maps, result.waves.channels, "µV", caption, signed=True)


def cluster_map(result: AverageResult, name: str, wave: Average, cluster: Cluster) -> Picture | str:
    times_s = result.waves.times_s
    mean_uv = wave.mean[:, (times_s >= cluster.from_s) & (times_s <= cluster.to_s)].mean(axis=1)
    title = in_ms((cluster.from_s, cluster.to_s))
    caption = f"{name}, over the time of its first cluster."
    return figures.scalp_maps({title: mean_uv}, result.waves.channels, "µV", caption, signed=True)


def _peaks_table(peaks: Sequence[MeasuredPeak]) -> Table | str:
    rows = [(peak.condition, _in_ms(peak.latency_s), peak.amplitude_uv) for peak in peaks]
    caption = "Peaks of the global field power that stand above the noise."
    columns = ("condition", "latency (ms)", "amplitude (µV)")
    return Table("peaks", caption, columns, rows, shown=18) if rows else _NO_PEAK


def _named_table(peaks: Sequence[MeasuredPeak]) -> Table | None:
    columns: dict[str, Sequence[object]] = {
        "peak": [peak.name for peak in peaks],
        "channel": [peak.channel for peak in peaks],
        "condition": [peak.condition for peak in peaks],
        "latency (ms)": [_in_ms(peak.latency_s) for peak in peaks],
        "amplitude (µV)": [peak.amplitude_uv for peak in peaks],
    }
    if any(peak.over_first not in (1, None) for peak in peaks):
        columns["over the first"] = [peak.over_first for peak in peaks]
    if any(peak.latency_s is None for peak in peaks):
        columns["note"] = [NO_PEAK if peak.latency_s is None else None for peak in peaks]
        columns["mean amplitude (µV)"] = [peak.mean_uv for peak in peaks]
    caption = "The protocol's own peaks: the largest in each window, which noise enlarges."
    table = Table("named-peaks", caption, list(columns), list(zip(*columns.values(), strict=True)))
    return table if peaks else None


def _field_power_table(result: AverageResult) -> Table:
    every = {**result.waves.groups, **result.differences}
    columns = [result.waves.times_s, *(field_power(wave.mean) for wave in every.values())]
    return Table("field-power", "", ("time (s)", *every), np.array(columns).T.tolist(), shown=0)
