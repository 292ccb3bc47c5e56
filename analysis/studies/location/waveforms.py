"""The Morlet map of differences between places, and the eyes' averages."""

from itertools import combinations

import numpy as np
from mne.time_frequency import tfr_array_morlet

from analysis.decoding.decoder import class_means
from analysis.epochs import band_epochs, cut, within_reach
from analysis.recording import TooLittleData
from analysis.report import figures
from analysis.report.content import Section
from analysis.shared_steps import Problem
from analysis.studies.location.published import BROAD, EPOCH
from analysis.trials import codes_of, recorded

_CYCLES = 5
# Five cycles at 4 Hz need this much either side of the epoch.
_PADDED = (EPOCH[0] - 0.7, EPOCH[1] + 0.7)
_GAZE = (-0.1, 2.5)


def report_differences(section: Section, problem: Problem) -> None:
    trials = recorded(problem.trials, _PADDED)
    if {trial.label for trial in trials} != set(problem.classes):
        raise TooLittleData("Too few trials have EEG on both sides of their epoch.")
    stride = max(int(trials[0].recording.eeg.rate_hz / 125), 1)
    rate_hz = trials[0].recording.eeg.rate_hz / stride
    frequencies_hz = np.arange(BROAD[0], within_reach(BROAD, rate_hz)[1] + 0.1, 2)
    epochs, labels = band_epochs(trials, _PADDED, BROAD, stride), codes_of(trials, problem.classes)
    averages = class_means(epochs, labels)
    evoked = np.abs(tfr_array_morlet(averages, rate_hz, frequencies_hz, _CYCLES, verbose="error"))
    difference = np.mean([np.abs(a - b).mean(axis=0) for a, b in combinations(evoked, 2)], axis=0)
    times_ms = 1000 * (_PADDED[0] + np.arange(difference.shape[1]) / rate_hz)
    shown = (times_ms >= 1000 * EPOCH[0]) & (times_ms <= 1000 * EPOCH[1])
    figure, (axes,) = figures.panels(height_in=2.6)
    mesh = axes.pcolormesh(times_ms[shown], frequencies_hz, difference[:, shown])
    axes.set(xlabel="Time from the onset (ms)", ylabel="Frequency (Hz)")
    figure.colorbar(mesh, label="Difference (wavelet µV)")
    caption = (
        f"Morlet transform ({_CYCLES} cycles) of each place's average: the mean absolute "
        "difference in amplitude, over all pairs of places and all channels."
    )
    section.add(figures.picture(figure, caption))


def report_eog(section: Section, problem: Problem) -> None:
    eog = problem.trials[0].recording.eog
    if eog is None:
        raise TooLittleData("The rig names no EOG channels.")
    alike = [
        t
        for t in recorded(problem.trials, _GAZE)
        if t.recording.eog and t.recording.eog.names == eog.names
    ]
    if {trial.label for trial in alike} != set(problem.classes):
        raise TooLittleData("Too few trials have EOG until after the signal to look.")
    epochs = np.nan_to_num(cut(alike, _GAZE, source="eog")[:, :4])
    epochs -= epochs[..., : max(round(0.1 * eog.rate_hz), 1)].mean(axis=-1, keepdims=True)
    averages = class_means(epochs, codes_of(alike, problem.classes))
    figure, axes = figures.panels(1, epochs.shape[1], 2.4, sharey=True)
    for channel, each in enumerate(axes):
        for name, average in zip(problem.classes, averages, strict=True):
            each.plot(np.linspace(*_GAZE, epochs.shape[2]), average[channel], label=name)
        each.set(title=eog.names[channel], xlabel="Time from the onset (s)")
    axes[0].set_ylabel("EOG (µV)")
    axes[0].legend()
    section.add(
        figures.picture(
            figure, "Average EOG per place. It should part only once the light goes off."
        )
    )
