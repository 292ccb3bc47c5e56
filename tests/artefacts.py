"""EEG with a modelled artefact or brain response added, for the controls and the cleaning.

A `source` gives runs of EEG that have nothing to do with the labels: real ones, or the virtual
participant's at rest. Each case returns a dataset.
"""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import signal

from analysis.io.files import read_files
from analysis.recording import Dataset, Recording, Signal
from hardware.simulated.brain import Brain
from protocols.formats.events import EventRow
from protocols.formats.montage import positions
from protocols.model.analysis_spec import AnalysisSpec

TASK_RUNS = (3, 4, 6, 7, 8, 10, 11, 12, 14)
CENTRAL = ("F3", "F4", "FC3", "FC4", "C1", "C3", "C5", "Cz", "C2", "C4", "C6", "CP1", "CPz", "CP2")
CAP = (
    "Fp1",
    "Fp2",
    "AF3",
    "AF4",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "FC5",
    "FC1",
    "FC2",
    "FC6",
    "T7",
    "C3",
    "Cz",
    "C4",
    "T8",
    "CP5",
    "CP1",
    "CP2",
    "CP6",
    "P7",
    "P3",
    "Pz",
    "P4",
    "P8",
    "PO7",
    "PO3",
    "PO4",
    "PO8",
    "Oz",
)
CUES, PLACES = ("SS-L", "SS-R", "SS-B", "SS-S"), ("L2", "L1", "R1", "R2")
SURFACES = ("flat", "medium", "rough")
TEXTURES = [f"{s}/{m}/{r}" for s in SURFACES for m in ("rub", "tap") for r in ("a", "b", "c")]
RATE_HZ = 160


@cache
def real_source(shared_data):
    files = [shared_data / "motor-imagery" / f"S001R{run:02d}.edf" for run in TASK_RUNS]
    return tuple(recording.eeg for recording in read_files(files))


@cache
def made_source(person=0):
    names, random = tuple(dict.fromkeys(CAP + CENTRAL)), np.random.default_rng(person)
    brain, times_s = Brain(names, RATE_HZ, 60, random, random), np.arange(125 * RATE_HZ) / RATE_HZ
    runs = (brain.sample(times_s + 125 * number).T for number in range(len(TASK_RUNS)))
    return tuple(Signal(names, np.ascontiguousarray(r), times_s, RATE_HZ, RATE_HZ) for r in runs)


def spread(names, **weights):
    return np.array([[weights.get(name, 0.0)] for name in names])


def field(names, place, width=0.45):
    """Of a source in the brain."""
    placed = positions([*names, place])
    angles = np.arccos(np.clip([[placed[name] @ placed[place]] for name in names], -1, 1))
    return np.exp(-((angles / width) ** 2) / 2)


def hiss(random, count):
    noise = signal.sosfilt(
        signal.butter(2, 20, "highpass", fs=RATE_HZ, output="sos"), random.normal(size=count)
    )
    return noise / noise.std()


def labelled(source, names, analysis, classes, events_of, added=None):
    """`added(label, times_s)` goes into the EEG from each event's onset."""
    recordings = []
    for number, eeg in enumerate(source):
        eeg, name = eeg.pick(names), f"run{number}"
        data, events = eeg.data.copy(), events_of(number)
        for onset_s, duration_s, label in events if added else ():
            at, times_s = (
                round(onset_s * RATE_HZ),
                np.arange(round((duration_s + 0.2) * RATE_HZ)) / RATE_HZ,
            )
            data[:, at : at + len(times_s)] += added(label, times_s)
        rows = tuple(
            EventRow(at_s, length_s, label, label, name) for at_s, length_s, label in events
        )
        recordings.append(Recording(name, replace(eeg, data=data), rows, number=number))
    return Dataset(
        tuple(recordings), AnalysisSpec(name=analysis, classes=classes), line_frequency_hz=60
    )


def cued(source, random, added=None, analysis="csp", classes=CUES, names=CAP):
    def events(_):
        labels = random.permutation(CUES * 3).tolist()
        return [
            (3 + 9.6 * k + random.uniform(0, 0.5), 5.0, label) for k, label in enumerate(labels)
        ]

    return labelled(source, names, analysis, classes, events, added)


def gaze(source, random, uv=40):
    left = spread(CAP, F7=1, Fp1=0.5, AF3=0.35, F3=0.3, FC5=0.4, T7=0.35, C3=0.1)
    right = spread(CAP, F8=1, Fp2=0.5, AF4=0.35, F4=0.3, FC6=0.4, T8=0.35, C4=0.1)

    def look(label, times_s):
        sign = {"SS-L": 1, "SS-R": -1}.get(label, 0) * (random.random() < 0.8)
        away_s, back_s = random.uniform(0.2, 0.4), random.uniform(1.5, 2.5)
        held = np.interp(times_s, (away_s, away_s + 0.04, back_s, back_s + 0.04), (0, 1, 1, 0))
        return (left - right) * sign * held * uv * random.lognormal(0, 0.3)

    return cued(source, random, look, "evoked", CUES[:2])


def jaw(source, random, uv=25):
    left = spread(CAP, T7=1, F7=0.4, FC5=0.4, CP5=0.3, P7=0.2)
    right = spread(CAP, T8=1, F8=0.4, FC6=0.4, CP6=0.3, P8=0.2)
    sides = dict(zip(CUES, ([left], [right], [left, right], []), strict=True))

    def clench(label, times_s):
        return sum(
            s * hiss(random, len(times_s)) * uv * random.lognormal(0, 0.3) for s in sides[label]
        )

    return cued(source, random, clench)


def steady(source, random, left, right):
    def hum(_, times_s):
        return left * np.sin(2 * np.pi * 23 * times_s) + right * np.sin(2 * np.pi * 27 * times_s)

    return cued(source, random, hum, "selective-sensation")


def pickup(source, random, uv=2):
    return steady(source, random, *(uv * random.uniform(0.5, 1.5, (2, len(CAP), 1))))


def coil(source, random, uv=10, delay_s=0.02, vibration_hz=40):
    """Each solenoid induces a spike at each switching, and the amplifier delivers it late."""
    coupling = dict(zip(PLACES, random.normal(size=(4, len(CAP), 1)), strict=True))
    fine_s = np.arange(25 * RATE_HZ) / (25 * RATE_HZ) - delay_s
    current = ((fine_s * vibration_hz) % 1 < 0.5) & (fine_s >= 0) & (fine_s < 0.75)
    induced = signal.lfilter(
        *signal.butter(2, 60, fs=25 * RATE_HZ), np.diff(1.0 * current, prepend=0)
    )[::25]
    induced *= uv / np.abs(induced).max()

    def events(_):
        return [
            (1.5 + 3 * k, 0.75, label)
            for k, label in enumerate(random.permutation(PLACES * 10).tolist())
        ]

    return labelled(
        source[:4],
        CAP,
        "location",
        PLACES,
        events,
        lambda label, t: coupling[label] * induced[: len(t)],
    )


def touched(source, order, added=None):
    def events(number):
        return [(0.5 + 60 * half, 59.0, str(order[2 * number + half])) for half in (0, 1)]

    return labelled(source, CENTRAL, "texture", SURFACES, events, added)


def tense_scalp(source, random, uv=15):
    sides = (
        spread(CENTRAL, C5=1, FC3=0.4, C3=0.3, F3=0.4),
        spread(CENTRAL, C6=1, FC4=0.4, C4=0.3, F4=0.4),
    )

    def tense(label, times_s):
        level = uv * SURFACES.index(label.split("/")[0]) / 2
        return sum(side * hiss(random, len(times_s)) * level for side in sides)

    return touched(source, random.permutation(TEXTURES), tense)


def sorted_order(source, _random):
    return touched(source, TEXTURES)


# Each artefact, and the control that it must trip.
ARTEFACTS = {
    gaze: "eyes",
    jaw: "muscle",
    pickup: "stimulator",
    coil: "stimulator",
    tense_scalp: "muscle",
    sorted_order: "order",
}


def damaged(dataset, damage):
    """`damage(number, data, names)` changes a copy of each run's samples."""
    recordings = []
    for number, recording in enumerate(dataset.recordings):
        damage(number, data := recording.eeg.data.copy(), recording.eeg.names)
        recordings.append(replace(recording, eeg=replace(recording.eeg, data=data)))
    return replace(dataset, recordings=tuple(recordings))


def loose_electrode(random, channel="C3", uv=300):
    def damage(number, data, names):
        tail = data[names.index(channel), 20 * RATE_HZ :]
        tail += (number == 2) * random.normal(0, uv, len(tail))

    return damage


def pops(random, channel="C3"):
    def damage(number, data, names):
        steps = np.zeros(data.shape[1])
        steps[random.integers(0, len(steps), 60)] = random.choice((-250, 250), 60)
        data[names.index(channel)] += (number == 2) * signal.lfilter([1], [1, -0.99], steps)

    return damage


def lost_gain(_random, channel="C3"):
    def damage(number, data, names):
        data[names.index(channel)] *= 0.15 if number == 2 else 1

    return damage


def movements(random, uv=1500, sources=4):
    """Three of 1.5 s in each run."""

    def damage(_, data, names):
        for at in random.integers(5 * RATE_HZ, 115 * RATE_HZ, 3):
            courses = signal.lfilter(
                [1], [1, -0.9], random.normal(size=(sources, 240))
            ) * np.hanning(240)
            burst = random.normal(size=(len(names), sources)) @ courses
            data[:, at : at + 240] += burst * uv / np.abs(burst).max(axis=1).mean()

    return damage


def missing_samples(_random, channel="Oz", length=1):
    def damage(_, data, names):
        data[names.index(channel), np.arange(data.shape[1]) % (8 * RATE_HZ) < length] = np.nan

    return damage
