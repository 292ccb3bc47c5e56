"""Runs of EEG that tests make for themselves, laid out like the real motor-imagery runs."""

import mne
import numpy as np
from scipy.signal import lfilter

RATE_HZ, SECONDS = 160, 125
CHANNELS = ("FC3", "C3", "Cz", "C4", "CP3", "Pz")


def made_run(folder, number, effect):
    """A FIF file in which T1 and T2 weaken the mu rhythm at C3 and at C4.

    Every channel's strength wanders over tens of seconds, so neighbouring stretches are alike, and
    folds that leak score far above chance.
    """
    random, count = np.random.default_rng(number), RATE_HZ * SECONDS
    times_s, shape = np.arange(count) / RATE_HZ, (len(CHANNELS), count)
    knots_s = np.linspace(0, SECONDS, 5)
    wander = np.array([np.interp(times_s, knots_s, random.normal(0, 0.25, 5)) for _ in CHANNELS])
    pole = 0.97 * np.exp(2j * np.pi * 11 / RATE_HZ)
    mu = lfilter([1.5], np.poly([pole, pole.conjugate()]).real, random.normal(size=shape))
    onsets_s, labels = 4.2 + 8.2 * np.arange(15), random.permutation(np.arange(15) % 2)
    for onset_s, label in zip(onsets_s, labels, strict=True):
        mu[1 + 2 * label, (onset_s < times_s) & (times_s < onset_s + 4.1)] *= 1 - effect
    volts = 1e-6 * (mu + random.normal(0, 8, shape)) * np.exp(wander)
    raw = mne.io.RawArray(volts, mne.create_info(list(CHANNELS), RATE_HZ, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(onsets_s, 4.1, [f"T{label + 1}" for label in labels]))
    raw.save(path := folder / f"run{number}_raw.fif", verbose="error")
    return path
