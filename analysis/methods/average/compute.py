"""The averages with their differences, peaks and clusters, for one session or a cohort."""

import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from pydantic import InstanceOf

from analysis.epochs.selection import Epochs
from analysis.method import Prepared, Result
from analysis.methods.average.clusters import Cluster, find_clusters
from analysis.methods.average.options import AverageOptions, NamedPeak
from analysis.methods.average.peaks import field_peaks, named_peak
from analysis.methods.average.waves import Wave, Waves, average
from analysis.options import not_used
from analysis.report.content import listed
from analysis.unavailable import TooLittleData
from protocols.errors import suggest
from protocols.formats.channels import find_channels
from protocols.formats.events import RESPONSE

WAVEFORMS = "waveforms.npz"
_PERMUTATIONS, _MOST_TESTED, _MOST_CHANNELS = 499, 4, 2
_SOONEST_S, _EARLY_S, _SLOWEST_FOR_EARLY_HZ = 0.008, 0.035, 1000


@dataclass(frozen=True)
class MeasuredPeak:
    """`over_first` is a named peak's amplitude over that of the first group like its own."""

    condition: str
    name: str
    channel: str | None
    latency_s: float
    amplitude_uv: float
    over_first: float | None = None

    def to_json(self) -> dict[str, Any]:
        fields = asdict(self)
        if self.channel is None:
            del fields["over_first"]
        return fields


class AverageResult(Result):
    """Peaks and clusters were looked for from `from_s` on. A cohort has no `epochs`.

    `shown` are the rows of the channels that the options name.
    """

    epochs: InstanceOf[Epochs] | None = None
    waves: Waves
    differences: dict[str, Wave]
    field_peaks: list[MeasuredPeak]
    named_peaks: list[MeasuredPeak]
    clusters: dict[str, list[Cluster] | None]
    permutations: int
    from_s: float
    shown: list[int]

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
    is_early = any(0 < p.latency_s < _EARLY_S for p in (*result.field_peaks, *result.named_peaks))
    if is_early and (rate_hz < _SLOWEST_FOR_EARLY_HZ or high_hz < 200):
        warnings.append(
            f"With EEG at {rate_hz:g} Hz, filtered below {high_hz:g} Hz, a peak before 35 ms is "
            "blurred, and may be the stimulator's own artefact. Record at 1000 Hz or more."
        )
    return result.model_copy(update={"epochs": epochs, "warnings": warnings})


def measure(waves: Waves, options: AverageOptions, from_s: float) -> AverageResult:
    warnings = []
    try:
        differences = _differences(waves, options.difference)
    except TooLittleData as reason:
        differences = {}
        warnings.append(str(reason))
    every = {**waves.groups, **differences}
    named_peaks = []
    for wanted in options.peaks:
        found = list(_named_peaks(waves, every, wanted))
        named_peaks += found
        if not found:
            warnings.append(
                f"{wanted.name} is not measured: {wanted.channel} is missing or bad, or its window "
                "lies outside the average."
            )
    if missing := [name for name in options.channels if not find_channels([name], waves.channels)]:
        warnings.append(f"These channels are missing or bad, and not drawn: {listed(missing)}.")
    if len(find_channels(options.channels, waves.channels)) > _MOST_CHANNELS:
        warnings.append(f"Only the first two of the channels {listed(options.channels)} are drawn.")
    tested = differences or (waves.groups if len(waves.groups) <= _MOST_TESTED else {})
    if options.permutations and not tested:
        warnings.append(not_used("permutations", "so many groups are tested only by a difference"))
    permutations = options.permutations or _PERMUTATIONS
    named_channels = [*options.channels, *(peak.channel for peak in options.peaks)]
    return AverageResult(
        warnings=warnings,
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
        shown=find_channels(named_channels, waves.channels)[:_MOST_CHANNELS],
    )


def _differences(waves: Waves, wanted: Sequence[str] | None) -> dict[str, Wave]:
    """The one that is named, or else of two groups the second minus the first."""
    names = {name.casefold(): name for name in waves.groups}
    if wanted is None and len(names) != 2:
        return {}
    pair = []
    for name in wanted or reversed(names):
        if name.casefold() not in names:
            hint = suggest(name, waves.groups)
            raise TooLittleData(
                f"There is no difference wave, since '{name}' has no trials. {hint}"
            )
        pair.append(names[name.casefold()])
    return {" − ".join(pair): waves.difference(*pair)}


def _named_peaks(
    waves: Waves, every: Mapping[str, Wave], wanted: NamedPeak
) -> Iterator[MeasuredPeak]:
    rows = find_channels([wanted.channel], waves.channels)
    firsts_uv: dict[str, float] = {}
    for name, wave in every.items():
        if rows and (peak := named_peak(waves, wave, wanted, rows[0])):
            # Groups that differ only in their first factor, such as the two pulses of a pair.
            first_uv = firsts_uv.setdefault(name.partition("/")[2], peak.amplitude_uv)
            ratio = peak.amplitude_uv / first_uv if first_uv and name in waves.groups else None
            yield MeasuredPeak(name, wanted.name, wanted.channel, *peak, over_first=ratio)
