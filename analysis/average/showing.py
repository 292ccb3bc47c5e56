"""The sections and figures of `average`, for one session and for a cohort alike."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from analysis.average.clusters import LEAST_UNITS, Cluster, find_clusters
from analysis.average.peaks import field_peaks, named_peak
from analysis.average.waves import Wave, Waves, field_power
from analysis.options import AverageOptions
from analysis.report import figures
from analysis.report.content import Findings, Picture, Section, Table
from analysis.report.writing import SIGNIFICANT, format_p
from protocols.errors import suggest
from protocols.formats.channels import find_channels

_MOST_DRAWN, _MOST_TESTED, _MOST_MAPS = 7, 4, 5
_PERMUTATIONS = 499

_NO_PEAK = "No peak of the global field power, which sums up the whole cap, stands above the noise."


def show(waves: Waves, options: AverageOptions, from_s: float, findings: Findings) -> None:
    """Peaks and clusters are looked for from `from_s` on."""
    differences = _differences(waves, options, findings)
    every = {**waves.groups, **differences}
    peaks = [
        {"condition": name, "name": "GFP", "channel": None, **peak._asdict()}
        for name, wave in every.items()
        for peak in field_peaks(wave, waves.times_s, from_s)
    ]
    named = _named_peaks(waves, every, options, findings)
    tested = differences or (waves.groups if len(waves.groups) <= _MOST_TESTED else {})
    permutations = options.permutations or _PERMUTATIONS
    clusters = {
        name: find_clusters(waves, wave, from_s, permutations) for name, wave in tested.items()
    }
    wanted = [*options.channels, *(each.channel for each in options.peaks)]
    chosen = find_channels(wanted, waves.channels)[:2]
    unit = "participants" if waves.paired else "trials"
    section = Section("Average response")
    section.add(
        _picture(waves, waves.groups, chosen, from_s, {}, unit),
        _peaks_table(peaks),
        _named_table(named),
    )
    section.add(*_maps(waves, next(iter(waves.groups)), waves.groups, peaks))
    findings.opening.append(section)
    for name, wave in differences.items():
        findings.opening.append(section := Section(f"Difference: {name}"))
        section.add(
            _picture(waves, {name: wave}, chosen, from_s, clusters, unit),
            *_maps(waves, name, differences, peaks),
        )
    section.add(*_tests(clusters, unit, permutations))
    section.add(_numbers(waves, every))
    findings.figures["average"] = {
        "counts": {name: wave.size for name, wave in waves.groups.items()},
        "peaks": [*peaks, *named],
        "clusters": [
            {"condition": name, **each._asdict()}
            for name, own in clusters.items()
            for each in (own or ())[:10]
        ],
    }
    findings.arrays = {
        "channels": np.array(waves.channels),
        "times_s": waves.times_s,
        "conditions": np.array(list(waves.groups)),
        "averages_uv": np.array([wave.mean for wave in waves.groups.values()], np.float32),
    }
    findings.summary += _summary(named, peaks, clusters)


def _summary(
    named: Sequence[Mapping[str, Any]],
    peaks: Sequence[Mapping[str, Any]],
    clusters: Mapping[str, list[Cluster] | None],
) -> list[str]:
    lines = [
        f"{name.replace(' − ', ' minus ')} differs from zero, {format_p(own[0].p_value)}."
        if own and own[0].p_value < SIGNIFICANT
        else f"{name.replace(' − ', ' minus ')} does not reliably differ from zero."
        for name, own in clusters.items()
        if own is not None and (" − " in name or not peaks)
    ]
    largest = {p["condition"]: p for p in sorted(peaks, key=lambda each: each["amplitude_uv"])}
    lines += [
        f"{p['condition']}: {p['name'].replace('GFP', 'the largest peak over the whole cap')} "
        "is at "
        f"{1000 * p['latency_s']:.4g} ms, with {p['amplitude_uv']:.2f} µV."
        for p in (named or list(largest.values()))[:8]
    ]
    return lines or [_NO_PEAK]


def _differences(waves: Waves, options: AverageOptions, findings: Findings) -> dict[str, Wave]:
    names = {name.casefold(): name for name in waves.groups}
    pair = options.difference or ([*names][::-1] if len(names) == 2 else ())
    for name in (each for each in pair if each.casefold() not in names):
        hint = suggest(name, waves.groups)
        findings.warnings.append(
            f"There is no difference wave, since '{name}' has no trials. {hint}"
        )
        return {}
    pair = [names[each.casefold()] for each in pair]
    return {" − ".join(pair): waves.difference(*pair)} if pair else {}


def _named_peaks(
    waves: Waves, every: Mapping[str, Wave], options: AverageOptions, findings: Findings
) -> list[dict[str, Any]]:
    found: list[dict[str, Any]] = []
    for wanted in options.peaks:
        channel = find_channels([wanted.channel], waves.channels)
        peaks = {
            name: named_peak(waves, wave, wanted, channel[0])
            for name, wave in every.items()
            if channel
        }
        if not any(peaks.values()):
            findings.warnings.append(
                f"{wanted.name} is not measured: {wanted.channel} is missing or bad, or its window "
                "lies outside the average."
            )
        firsts: dict[str, float] = {}
        for name, peak in peaks.items():
            if peak:
                # Groups that differ only in their first factor, such as the two pulses of a pair.
                first = firsts.setdefault(name.partition("/")[2], peak.amplitude_uv)
                ratio = peak.amplitude_uv / first if first and name in waves.groups else None
                where = {"condition": name, "name": wanted.name, "channel": wanted.channel}
                found.append(where | peak._asdict() | {"over_first": ratio})
    return found


def _picture(
    waves: Waves,
    drawn: Mapping[str, Wave],
    chosen: Sequence[int],
    from_s: float,
    clusters: Mapping[str, list[Cluster] | None],
    unit: str,
) -> Picture:
    drawn, times_ms = dict(list(drawn.items())[:_MOST_DRAWN]), 1000 * waves.times_s
    sizes = sum(
        np.square(each.mean[:, waves.times_s >= from_s]).sum(axis=1) for each in drawn.values()
    )
    channels = list(chosen) or [int(np.argmax(sizes))]
    figure, axes = figures.panels(1, len(channels) + 1, 3.1, sharex=True)
    for name, wave in drawn.items():
        for each, channel in zip(axes, channels, strict=False):
            mean, half = wave.mean[channel], wave.half_width(channel)
            each.plot(times_ms, mean, linewidth=1.2)
            each.fill_between(times_ms, mean - half, mean + half, alpha=0.2, linewidth=0)
            each.set(title=waves.channels[channel], ylabel="µV")
            for cluster in clusters.get(name) or ():
                if cluster.p_value < SIGNIFICANT and waves.channels[channel] in cluster.channels:
                    each.axvspan(
                        1000 * cluster.from_s, 1000 * cluster.to_s, color="grey", alpha=0.15
                    )
        axes[-1].plot(
            times_ms, field_power(wave.mean), linewidth=1.2, label=f"{name[:30]} ({wave.size})"
        )
    axes[-1].set(title="Global field power", ylabel="µV", ylim=(0, None))
    figure.legend(loc="outside upper center", ncols=min(len(drawn), 4))
    for each in axes:
        each.axvline(0, color="grey", linewidth=0.6)
        each.axhline(0, color="grey", linewidth=0.6)
        each.set_xlabel("Time (ms)")
    caption = f"Means with 95% intervals; the numbers of {unit} are in brackets."
    if not chosen:
        caption += " The channel is the one with the largest response, so it makes it look large."
    has_spans = any(each.patches for each in axes)
    return figures.picture(figure, caption + " Grey spans are clusters." * has_spans)


def _maps(
    waves: Waves, name: str, among: Mapping[str, Wave], peaks: Sequence[Mapping[str, Any]]
) -> list[Picture | str]:
    own = [each["latency_s"] for each in peaks if each["condition"] == name][:_MOST_MAPS]
    maps = {
        f"{1000 * at_s:.1f} ms": among[name].mean[:, np.abs(waves.times_s - at_s).argmin()]
        for at_s in own
    }
    caption = f"The scalp at each peak of {name}."
    return [figures.scalp_maps(maps, waves.channels, "µV", caption, signed=True)] if maps else []


def _peaks_table(peaks: Sequence[Mapping[str, Any]]) -> Table | str:
    rows = [(each["condition"], 1000 * each["latency_s"], each["amplitude_uv"]) for each in peaks]
    caption = "Peaks of the global field power that stand above the noise."
    columns = ("condition", "latency (ms)", "amplitude (µV)")
    return Table("peaks", caption, columns, rows, 18) if rows else _NO_PEAK


def _named_table(peaks: Sequence[Mapping[str, Any]]) -> Table | None:
    rows = [
        (
            p["name"],
            p["channel"],
            p["condition"],
            1000 * p["latency_s"],
            p["amplitude_uv"],
            p["over_first"],
        )
        for p in peaks
    ]
    caption = "The protocol's own peaks: the extreme value in each window, which noise enlarges."
    columns = ("peak", "channel", "condition", "latency (ms)", "amplitude (µV)", "over the first")
    shown = len(columns) - all(row[-1] in (1, None) for row in rows)
    return (
        Table("named-peaks", caption, columns[:shown], [r[:shown] for r in rows]) if rows else None
    )


def _tests(
    clusters: Mapping[str, list[Cluster] | None], unit: str, permutations: int
) -> list[Table | str]:
    rows = [
        (
            name,
            c.sign,
            1000 * c.from_s,
            1000 * c.to_s,
            len(c.channels),
            ", ".join(c.channels[:4]),
            c.p_value,
        )
        for name, own in clusters.items()
        for c in own or ()
        if c.p_value < SIGNIFICANT
    ]
    caption = (
        f"Clusters with p < {SIGNIFICANT:g}, from up to {permutations} permutations of the {unit}. "
        "A cluster shows that there is a response or a difference; its edges are not exact."
    )
    columns = ("condition", "sign", "from (ms)", "to (ms)", "channels", "mostly", "p")
    parts: list[Table | str] = [Table("clusters", caption, columns, rows)] if rows else []
    for name, own in clusters.items():
        if own is None:
            parts.append(f"{name} is not tested, since a cluster test needs {LEAST_UNITS} {unit}.")
        elif not any(row[0] == name for row in rows):
            parts.append(f"The cluster test finds nothing in {name} at p < {SIGNIFICANT:g}.")
    return parts


def _numbers(waves: Waves, every: Mapping[str, Wave]) -> Table:
    columns = [waves.times_s, *(field_power(wave.mean) for wave in every.values())]
    return Table("field-power", "", ("time (s)", *every), np.array(columns).T.tolist(), 0)
