"""Each p-value and interval of the analyses without a classifier, on EEG with nothing to find."""

from dataclasses import replace
from functools import cache

import numpy as np

from analysis.controls.running import run_controls_between_classes
from analysis.decoding.classifier import StimulatorTraits
from analysis.io.files import read_files
from analysis.method import method_named
from analysis.methods.average.clusters import find_clusters
from analysis.methods.average.waves import average, half_width_at
from analysis.pipeline import prepare, preprocess
from analysis.recording import Dataset
from analysis.registry import check_spec
from protocols.formats.events import EventRow
from protocols.model.analysis_spec import AnalysisSpec

# With 99, p ≤ 0.05 means that at most four permutations did as well: exactly a 5% test.
PERMUTATIONS = 99


@cache
def resting(shared_data, run, channels=()):
    """Run 1 has the eyes open, and run 2 has them closed."""
    (recording,) = read_files([shared_data / "motor-imagery" / f"S001R{run:02d}.edf"])
    recording = replace(recording, eeg=recording.eeg.pick(channels or recording.eeg.names))
    return preprocess(
        Dataset((recording,), AnalysisSpec(name="average"), line_frequency_hz=60)
    ).dataset


def with_random_events(dataset, seed, counts, name, **spec):
    """`counts` has the number of events of each class. Their epochs may overlap."""
    random = np.random.default_rng(seed)
    labels = random.permutation([label for label, count in counts.items() for _ in range(count)])
    onsets_s = np.sort(random.uniform(2, 56, len(labels)))
    events = [
        EventRow(at, 2, n, n, "run")
        for at, n in zip(onsets_s.tolist(), labels.tolist(), strict=True)
    ]
    return replace(
        dataset,
        recordings=(replace(dataset.recordings[0], events=tuple(events)),),
        spec=AnalysisSpec(name=name, classes=tuple(counts), **spec),
    )


def computed(dataset):
    return method_named(dataset.spec.name).compute(prepare(dataset), check_spec(dataset.spec))


def smallest_p(clusters):
    return min((cluster.p_value for cluster in clusters), default=1)


def of_averages(dataset, seed, counts):
    """By kind: the p-values, and the share of the intervals' points that hold the true zero."""
    waves = average(prepare(with_random_events(dataset, seed, counts, "average")).epochs)
    one, other = waves.groups.values()
    rows = [waves.channels.index(name) for name in ("Fp1", "C3", "O1")]
    p_values, covered = {}, {}
    for kind, wave in {"one condition": one, "a difference": other.minus(one)}.items():
        p_values[f"average, {kind}"] = smallest_p(find_clusters(waves, wave, 0.008, PERMUTATIONS))
        holds = [np.abs(wave.mean[row]) <= half_width_at(wave, row) for row in rows]
        covered[f"average, {kind}"] = np.mean(holds)
    return p_values, covered


def of_time_frequency(dataset, seed, counts):
    options = {"permutations": PERMUTATIONS, "channels": ["C3", "O1"]}
    result = computed(with_random_events(dataset, seed, counts, "time-frequency", options=options))
    first = next(iter(counts))
    p_values = {
        "time-frequency, against the baseline": smallest_p(result.clusters[first]),
        "time-frequency, a difference": smallest_p(result.clusters[result.differences[0]]),
    }
    _, low, high = result.courses[first][..., result.times_s >= 0]
    holds = (low <= 0) & (high >= 0)
    return p_values, {
        f"time-frequency, {r}": holds[:, n].mean() for n, r in enumerate(result.rhythms)
    }


def of_spectra(dataset, seed, counts):
    p_values = {}
    for where, channels in {"O1": ["O1"], "O1 and O2": ["O1", "O2"], "the clearest": []}.items():
        options = {"frequencies_hz": [10, 23], "channels": channels}
        random = with_random_events(
            dataset, seed, counts, "spectrum", window_s=(0, 2), options=options
        )
        for peak in computed(random).peaks[:2]:
            p_values[f"spectrum, {peak['frequency_hz']:g} Hz at {where}"] = peak["p_value"]
    return p_values, {}


def of_controls(dataset, seed, counts):
    epochs = prepare(with_random_events(dataset, seed, counts, "average")).epochs
    controls = run_controls_between_classes(epochs, (), StimulatorTraits())
    p_values = {f"control, {each.name}": each.p_value or 1 for each in controls}
    return p_values | {"any control trips": float(not any(each.tripped for each in controls))}, {}
