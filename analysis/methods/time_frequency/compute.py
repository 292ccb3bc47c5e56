"""Each group's power against its baseline, over channels, frequencies and time, and its tests."""

import io
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from pydantic import InstanceOf

from analysis.arrays import Band, Floats, Ints, Window
from analysis.epochs.cutting import samples_between
from analysis.epochs.selection import Epochs
from analysis.epochs.wavelets import Wavelets
from analysis.method import Prepared, Result
from analysis.methods.averaging import Average, Units, averages_of, differences_of, units_of
from analysis.methods.shown_channels import shown_channels
from analysis.methods.time_frequency.options import TimeFrequencyOptions
from analysis.methods.time_frequency.selection import response_window, rhythms_within, wavelets_of
from analysis.statistics.clusters import PERMUTATIONS, cluster_test
from analysis.statistics.intervals import ratio_interval
from analysis.unavailable import TooLittleData, not_used

POWERS = "time-frequency.npz"
MOST_BANDS, MOST_SPANS = 8, 12
# A wavelet's power changes little in this time.
_STEP_S, _MOST_TIMES = 0.025, 400
_MOST_TESTED = 4


class Cluster(NamedTuple):
    from_s: float
    to_s: float
    from_hz: float
    to_hz: float
    sign: str
    channels: list[str]
    p_value: float


class TimeFrequencyResult(Result):
    """`percent` has each group's change of power, as channels by `frequencies_hz` by `times_s`.

    `courses` has each group's change, and the ends of its interval, as 3 by the `shown` channels by
    the `rhythms` by `times_s`. The maps are of the `response` window. `tested_db` has each
    group's change as it is tested: `spans_s` by `bands_hz` by channels. Each span and band is
    given by its ends.
    """

    epochs: InstanceOf[Epochs]
    frequencies_hz: Floats
    times_s: Floats
    percent: dict[str, Floats]
    rhythms: dict[str, Band]
    response: Window
    shown: list[int]
    courses: dict[str, Floats]
    tested_db: dict[str, Floats]
    spans_s: Floats
    bands_hz: Floats
    differences: list[str]
    clusters: dict[str, list[Cluster] | None]
    permutations: int
    units: str

    def map_of(self, group: str, rhythm: str) -> Floats:
        """Each channel's change, in the response window."""
        low_hz, high_hz = self.rhythms[rhythm]
        in_band = (self.frequencies_hz >= low_hz) & (self.frequencies_hz <= high_hz)
        in_time = _inside(self.times_s, self.response)
        return self.percent[group][:, in_band][..., in_time].mean(axis=(1, 2))

    def stored(self) -> dict[str, Any]:
        channels = self.epochs.dataset.channels
        stored = {
            "counts": {name: self.epochs.counts[name] for name in self.percent},
            "window_s": self.epochs.window,
            "baseline_s": self.epochs.power_baseline,
            "band_hz": self.frequencies_hz[[0, -1]],
            "maps_window_s": self.response,
            "maps": {
                rhythm: {
                    group: dict(zip(channels, self.map_of(group, rhythm), strict=True))
                    for group in self.percent
                }
                for rhythm in self.rhythms
            },
            "clusters": [
                {"condition": name, **cluster._asdict()}
                for name, clusters in self.clusters.items()
                for cluster in (clusters or ())[:10]
            ],
        }
        return {"time_frequency": stored}

    def files(self) -> dict[str, bytes]:
        packed = io.BytesIO()
        np.savez(
            packed,
            allow_pickle=False,
            channels=np.array(self.epochs.dataset.channels),
            frequencies_hz=self.frequencies_hz,
            times_s=self.times_s,
            conditions=np.array(list(self.percent)),
            percent=np.array(list(self.percent.values()), np.float32),
            tested_db=np.array(list(self.tested_db.values()), np.float32),
            spans_s=self.spans_s,
            bands_hz=self.bands_hz,
        )
        return {POWERS: packed.getvalue()}


class _Grid(NamedTuple):
    """The samples at which power is found, and the coarser cells in which it is tested.

    `bands` are indices of frequencies, and `spans` indices of `times_s`.
    """

    during: Ints
    before: Ints
    times_s: Floats
    frequencies_hz: Floats
    bands: list[Ints]
    spans: list[Ints]


def compute(prepared: Prepared, options: TimeFrequencyOptions) -> TimeFrequencyResult:
    epochs = prepared.epochs
    if len(epochs.trials) < 2:
        raise TooLittleData(f"Fewer than two trials are left: {epochs.why_few}.")
    channels = epochs.dataset.channels
    wavelets = wavelets_of(epochs.dataset)
    grid = _grid_of(epochs, wavelets)
    rhythms = rhythms_within(wavelets)
    shown, warnings = shown_channels(channels, options.channels, options.measures, np.zeros(1))
    in_rhythm = np.array([_inside(grid.frequencies_hz, band) for band in rhythms.values()])
    totals = dict.fromkeys(epochs.counts, np.zeros(1))
    in_rhythms = []

    def each_change_db() -> Iterator[Floats]:
        """The one pass over the EEG. It also adds up the power itself."""
        powers = wavelets.each_power(epochs.trials, np.concatenate([grid.during, grid.before]))
        for trial, power in zip(epochs.trials, powers, strict=True):
            totals[trial.label] = totals[trial.label] + power
            in_rhythms.append(in_rhythm @ power[shown])
            yield _change_db(power, grid)

    units = units_of(epochs, len(channels) * len(grid.bands) * len(grid.spans))
    groups = averages_of(epochs, units, each_change_db())
    differences, lacking = differences_of(groups, options.difference)
    tested = differences | (groups if len(groups) <= _MOST_TESTED else {})
    if options.permutations and not tested:
        warnings.append(not_used("permutations", "so many groups are tested only by a difference"))
    permutations = options.permutations or PERMUTATIONS
    spans_s = np.array([grid.times_s[span[[0, -1]]] for span in grid.spans])
    bands_hz = np.array([grid.frequencies_hz[band[[0, -1]]] for band in grid.bands])
    courses = _courses(epochs, units, np.array(in_rhythms), grid)
    return TimeFrequencyResult(
        warnings=[*lacking, *units.warnings, *warnings],
        epochs=epochs,
        frequencies_hz=grid.frequencies_hz,
        times_s=grid.times_s,
        percent={name: _percent(totals[name], len(grid.during)) for name in groups},
        rhythms=rhythms,
        response=response_window(epochs),
        shown=shown,
        courses=courses,
        tested_db={name: average.mean for name, average in groups.items()},
        spans_s=spans_s,
        bands_hz=bands_hz,
        differences=list(differences),
        clusters={
            name: find_clusters(average, spans_s, bands_hz, channels, permutations)
            for name, average in tested.items()
        },
        permutations=permutations,
        units=units.name,
    )


def _inside(values: Floats, span: tuple[float, float]) -> Any:
    return (values >= span[0] - 1e-9) & (values <= span[1] + 1e-9)


def _grid_of(epochs: Epochs, wavelets: Wavelets) -> _Grid:
    frequencies_hz = wavelets.frequencies_hz
    assert epochs.power_baseline
    rate_hz = epochs.dataset.rate_hz
    start_s, stop_s = epochs.shared_window
    step_s = max(_STEP_S, (stop_s - start_s) / _MOST_TIMES)
    stride = max(int(step_s * rate_hz), 1)
    during = np.array(samples_between((start_s, stop_s), rate_hz)[::stride])
    before = wavelets.samples_to_average(epochs.power_baseline)
    times_s = during / rate_hz
    tested = np.flatnonzero(
        ~_inside(times_s, epochs.power_baseline) & ((times_s >= 0) | (stop_s <= 0))
    )
    if len(tested) < 2 or not _inside(times_s, response_window(epochs)).any():
        raise TooLittleData("The window holds too little beyond its baseline. Widen window_s.")
    count = max(min(len(tested) // 4, MOST_SPANS), 1)
    edges_hz = np.geomspace(frequencies_hz[0], frequencies_hz[-1] + 1, MOST_BANDS + 1)
    band_of = np.digitize(frequencies_hz + 1e-9, edges_hz)
    bands = [np.flatnonzero(band_of == band) for band in np.unique(band_of)]
    return _Grid(during, before, times_s, frequencies_hz, bands, np.array_split(tested, count))


def _change_db(power: Floats, grid: _Grid) -> Floats:
    """One trial's spans by bands by channels, against its own baseline.

    The mean of logarithms is taken on both sides. A logarithm of the mean would rise with the
    length of the span, and so differ from the baseline's with no change at all.
    """
    levels_db = np.stack(
        [10 * np.log10(power[:, band].mean(axis=1) + 1e-30) for band in grid.bands]
    )
    baseline_db = levels_db[..., len(grid.during) :].mean(axis=2)
    return np.stack([levels_db[..., span].mean(axis=2) - baseline_db for span in grid.spans])


def _percent(power: Floats, count: int) -> Floats:
    """The first `count` along the last axis, against the mean of the rest."""
    baseline = power[..., count:].mean(axis=-1, keepdims=True)
    return 100 * ((power[..., :count] + 1e-30) / (baseline + 1e-30) - 1)


def _courses(epochs: Epochs, units: Units, powers: Floats, grid: _Grid) -> dict[str, Floats]:
    count = len(grid.during)
    courses = {}
    for name, average in averages_of(epochs, units, powers).items():
        baselines = average.units[..., count:].mean(axis=-1, keepdims=True)
        courses[name] = 100 * (np.array(ratio_interval(average.units[..., :count], baselines)) - 1)
    return courses


def find_clusters(
    average: Average, spans_s: Floats, bands_hz: Floats, channels: Sequence[str], permutations: int
) -> list[Cluster] | None:
    if not average.can_be_tested:
        return None
    clusters = []
    for found in cluster_test(average.units, average.less, channels, permutations):
        (first_span, last_span), (first_band, last_band) = found.spans
        clusters.append(
            Cluster(
                from_s=float(spans_s[first_span, 0]),
                to_s=float(spans_s[last_span, 1]),
                from_hz=float(bands_hz[first_band, 0]),
                to_hz=float(bands_hz[last_band, 1]),
                sign=found.sign,
                channels=found.channels,
                p_value=found.p_value,
            )
        )
    return clusters
