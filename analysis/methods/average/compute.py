"""The averages with their differences, peaks and clusters, for one session or a cohort."""

import io
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from pydantic import InstanceOf

from analysis.epochs.selection import Epochs
from analysis.measures.peaks import find_peaks, sign_of
from analysis.method import Prepared, Result
from analysis.methods.average.clusters import Cluster, find_clusters
from analysis.methods.average.options import AverageOptions, NamedPeak
from analysis.methods.average.peaks import field_peaks
from analysis.methods.average.waves import Waves, average
from analysis.methods.averaging import Average, differences_of
from analysis.methods.shown_channels import shown_channels
from analysis.statistics.clusters import PERMUTATIONS
from analysis.unavailable import TooLittleData, not_used
from protocols.formats.events import RESPONSE
from protocols.formats.montage import find_channels

WAVEFORMS = "waveforms.npz"
_MOST_TESTED = 4
_SOONEST_S, _EARLY_S, _SLOWEST_FOR_EARLY_HZ = 0.008, 0.035, 1000


@dataclass(frozen=True)
class MeasuredPeak:
    """`over_first` is a named peak's amplitude over that of the first group like its own.

    If a named window holds no peak, there is only its `mean_uv`.
    """

    condition: str
    name: str
    channel: str | None
    latency_s: float | None
    amplitude_uv: float | None
    over_first: float | None = None
    mean_uv: float | None = None

    def to_json(self) -> dict[str, Any]:
        fields = asdict(self)
        if self.channel is None:
            del fields["over_first"], fields["mean_uv"]
        return fields


class AverageResult(Result):
    """Peaks and clusters were looked for from `from_s` on. A cohort has no `epochs`.

    `shown` are the rows of the channels that are drawn.
    """

    epochs: InstanceOf[Epochs] | None = None
    waves: Waves
    differences: dict[str, Average]
    field_peaks: list[MeasuredPeak]
    named_peaks: list[MeasuredPeak]
    clusters: dict[str, list[Cluster] | None]
    permutations: int
    from_s: float
    shown: list[int]
    has_measures: bool

    def stored(self) -> dict[str, Any]:
        stored: dict[str, Any] = {
            "counts": {name: wave.size for name, wave in self.waves.groups.items()},
            "peaks": [peak.to_json() for peak in (*self.field_peaks, *self.named_peaks)],
            "clusters": [
                {"condition": name, **cluster._asdict()}
                for name, clusters in self.clusters.items()
                for cluster in (clusters or ())[:10]
            ],
            "from_s": self.from_s,
        }
        if self.epochs and self.epochs.band_pass:
            stored["window_s"] = self.epochs.window
            stored["band_hz"] = self.epochs.band_pass.band
            stored["artefact_s"] = self.epochs.bridged
        return {"average": stored}

    def files(self) -> dict[str, bytes]:
        packed = io.BytesIO()
        np.savez(
            packed,
            allow_pickle=False,
            channels=np.array(self.waves.channels),
            times_s=self.waves.times_s,
            conditions=np.array(list(self.waves.groups)),
            averages_uv=np.array([wave.mean for wave in self.waves.groups.values()], np.float32),
        )
        return {WAVEFORMS: packed.getvalue()}


def compute(prepared: Prepared, options: AverageOptions) -> AverageResult:
    epochs = prepared.epochs
    if len(epochs.trials) < 2:
        raise TooLittleData(f"Fewer than two trials are left: {epochs.why_few}.")
    start_s, stop_s = epochs.shared_window
    from_s = max(_SOONEST_S, epochs.bridged[1] + 0.001) if epochs.bridged else _SOONEST_S
    # What is locked to an answer can come before it.
    if RESPONSE in epochs.dataset.spec.event or stop_s <= from_s:
        from_s = start_s
    result = measure(average(epochs), options, from_s)
    warnings = list(result.warnings)
    assert epochs.band_pass
    rate_hz = epochs.dataset.rate_hz
    high_hz = epochs.band_pass.band[1]
    peaks = (*result.field_peaks, *result.named_peaks)
    is_early = any(0 < (peak.latency_s or 0) < _EARLY_S for peak in peaks)
    if is_early and (rate_hz < _SLOWEST_FOR_EARLY_HZ or high_hz < 200):
        warnings.append(
            f"With EEG at {rate_hz:g} Hz, filtered below {high_hz:g} Hz, a peak before 35 ms is "
            "blurred, and may be the stimulator's own artefact. Record at 1000 Hz or more."
        )
    return result.model_copy(update={"epochs": epochs, "warnings": warnings})


def measure(waves: Waves, options: AverageOptions, from_s: float) -> AverageResult:
    differences, warnings = differences_of(waves.groups, options.difference, waves.is_paired)
    warnings += waves.warnings
    every = {**waves.groups, **differences}
    named_peaks = []
    for wanted in options.peaks:
        found = list(_named_peaks(waves, every, wanted))
        named_peaks += found
        # A session is told so with its measures.
        if not found and waves.is_paired:
            warnings.append(
                f"{wanted.name} is not measured: {wanted.channel} is missing or bad, or its window "
                "lies outside the average."
            )
    tested = differences or (waves.groups if len(waves.groups) <= _MOST_TESTED else {})
    if options.permutations and not tested:
        warnings.append(not_used("permutations", "so many groups are tested only by a difference"))
    permutations = options.permutations or PERMUTATIONS
    sizes = sum(np.square(wave.mean).sum(axis=1) for wave in waves.groups.values())
    shown, not_shown = shown_channels(
        waves.channels, options.channels, options.all_measures(), np.asarray(sizes)
    )
    return AverageResult(
        warnings=[*warnings, *not_shown],
        waves=waves,
        differences=differences,
        field_peaks=[
            MeasuredPeak(name, "GFP", None, *peak)
            for name, wave in every.items()
            for peak in field_peaks(wave, waves.times_s, from_s)
        ],
        named_peaks=named_peaks,
        clusters={
            name: find_clusters(waves, wave, from_s, permutations) for name, wave in tested.items()
        },
        permutations=permutations,
        from_s=from_s,
        shown=shown,
        has_measures=bool(options.measures) and not waves.is_paired,
    )


def _named_peaks(
    waves: Waves, every: Mapping[str, Average], wanted: NamedPeak
) -> Iterator[MeasuredPeak]:
    rows = find_channels([wanted.channel], waves.channels)
    start_s, stop_s = wanted.window_s
    inside = (waves.times_s >= start_s - 1e-9) & (waves.times_s <= stop_s + 1e-9)
    if not rows or not inside.any():
        return
    means = np.array([wave.mean[rows[0]] for wave in every.values()])
    sign = sign_of(wanted.sign, wanted.name, ())
    samples, have_peaks = find_peaks(means, waves.times_s, wanted.window_s, sign)
    firsts_uv: dict[str, float | None] = {}
    for name, mean, sample, has_peak in zip(every, means, samples, have_peaks, strict=True):
        amplitude_uv = float(mean[sample]) if has_peak else None
        # Groups that differ only in their first factor, such as the two pulses of a pair.
        first_uv = firsts_uv.setdefault(name.partition("/")[2], amplitude_uv)
        over_first = None
        if amplitude_uv is not None and first_uv and name in waves.groups:
            over_first = amplitude_uv / first_uv
        yield MeasuredPeak(
            condition=name,
            name=wanted.name,
            channel=wanted.channel,
            latency_s=float(waves.times_s[sample]) if has_peak else None,
            amplitude_uv=amplitude_uv,
            over_first=over_first,
            mean_uv=float(mean[inside].mean()),
        )
