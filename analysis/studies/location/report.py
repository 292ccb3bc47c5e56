"""The location paper's figures and tables, for one participant or for many."""

from dataclasses import replace

import numpy as np

from analysis.decoding.scoring import Score
from analysis.preprocessing.filters import band_text, within_reach
from analysis.report import across, figures
from analysis.report.across import Stored, gather, share
from analysis.report.content import Parts, Section, Table, section_of
from analysis.statistics.participants import mean_of
from analysis.studies.location import waveforms
from analysis.studies.location.compute import LocationResult
from analysis.studies.location.options import LocationOptions
from analysis.studies.location.published import BROAD, WINDOW_STARTS_MS

DIFFERENCES = "When and at what frequency the places differ"
SPLITS = "Training share, as published"
WINDOWS = "Windows and bands, as published"
CHANNELS = "Channels, as published"
EYES = "Eye movements"
_SPLITS = {
    f"{10 * tenths}–{100 - 10 * tenths}": accuracy / 100
    for tenths, accuracy in enumerate(
        (53.38, 75.29, 81.68, 86.82, 91.21, 92.35, 93.27, 95.77, 96.76), 1
    )
}
_UPPER, _LOWER = "25–32 Hz, 500–600 ms", "10–20 Hz, 350–450 ms"
_HALVES = "Trained on the first half of the session and tested on the second"


def sections(result: LocationResult) -> list[Section]:
    found = [result.stored()["study"]]
    return [
        section_of(DIFFERENCES, result.differences, lambda _: differences(found)),
        section_of(SPLITS, result.splits, lambda _: splits(found)),
        section_of(WINDOWS, result.windows, lambda _: windows(found, result.chance)),
        section_of(CHANNELS, result.channels, lambda _: channels(found, result.chance)),
        section_of("Touch against catch", result.detection, _detection),
        section_of(EYES, result.eog, lambda _: eog(found)),
    ]


def methods_text(options: LocationOptions, result: LocationResult) -> str:
    decoder = result.decoder
    stop_s = decoder.window[1]
    measured = replace(decoder, window=(round(stop_s - decoder.length_s, 9), stop_s))
    return (
        f"Trials beyond ±{options.reject_uv:g} µV at "
        f"{band_text(within_reach(BROAD, decoder.rate_hz))} Hz were rejected, which kept "
        f"{result.share_kept:.0%}. With zero-phase Butterworth filters of order 4 at "
        f"{measured.describe()}, each channel's feature was its wavelet-packet entropy "
        f"({decoder.wavelet}, two levels) minus that of the 100 ms before the onset. The "
        f"{decoder.channels} channels whose class averages changed most went, standardised, to a "
        "linear SVM. The published method has C = 1, on the EEG as recorded."
    )


def _detection(score: Score) -> Parts:
    catches, touches = score.confusion.sum(axis=1)
    return [
        f"{touches} touches are told from {catches} catch trials with a held-out balanced accuracy "
        f"of {score.accuracy:.1%} (chance 50%, AUC {score.auc:.2f})."
    ]


def differences(found: Stored) -> Parts:
    figure, (axes,) = figures.panels(height_in=2.6)
    mean = mean_of([each["differences"] for each in found])
    mesh = axes.pcolormesh(1000 * waveforms.TIMES_S, waveforms.FREQUENCIES_HZ, mean)
    axes.set(xlabel="Time from the onset (ms)", ylabel="Frequency (Hz)")
    figure.colorbar(mesh, label="Difference (wavelet µV)")
    caption = (
        f"Morlet transform ({waveforms.CYCLES} cycles) of each place's average: the mean absolute "
        "difference in amplitude, over all pairs of places and all channels (the paper's Fig. 3)."
    )
    return [figures.picture(figure, caption + across.of_whom(found))]


def windows(found: Stored, chance: float) -> Parts:
    by_band = gather(found, "windows")
    names = [f"{start}–{start + 100}" for start in WINDOW_STARTS_MS]
    figure, (axes,) = figures.panels(height_in=2.6)
    for (band, values), marker in zip(by_band.items(), "os^vD", strict=False):
        across.curve(axes, names, values, 100, marker=marker, label=band)
    figures.chance_line(axes, chance)
    axes.set(xlabel="Window after the onset (ms)", ylabel="Accuracy (%)", ylim=(0, 102))
    figure.legend(loc="outside upper center", ncols=4)
    rows = [
        (name, *(share([own[at] for own in each]) for each in by_band.values()))
        for at, name in enumerate(names)
    ]
    compared = {
        _UPPER: [own[WINDOW_STARTS_MS.index(500)] for own in by_band.get("25–32 Hz", [])],
        _LOWER: [each["lower_band"] for each in found],
    }
    return (
        figures.picture(
            figure, f"{_HALVES}, on all channels (the paper's Fig. 4).{across.with_error(found)}"
        ),
        Table("windows", "", ("window (ms)", *by_band), rows, 0),
        across.accuracy_table(
            "bands",
            "The two bands that the paper compares, on that split.",
            "band and window",
            compared,
            {_UPPER: 0.8973, _LOWER: 0.8719},
        ),
    )


def channels(found: Stored, chance: float) -> Parts:
    figure, (axes,) = figures.panels(height_in=2.6)
    curves = {
        "ranked on all trials, as published": gather(found, "channel_counts", "on_all"),
        "ranked on the training half": gather(found, "channel_counts", "on_training"),
    }
    # Caps differ in their good channels, so a curve has only the counts that everybody reaches.
    reached = [n for n, each in next(iter(curves.values())).items() if len(each) == len(found)]
    for (label, by_count), marker in zip(curves.items(), "os", strict=True):
        values = list(np.reshape([by_count[n] for n in reached], (len(reached), len(found))).T)
        across.curve(axes, [*map(int, reached)], values, 100, marker=marker, label=label)
    figures.chance_line(axes, chance)
    axes.set(xlabel="Best-ranked channels", ylabel="Accuracy (%)", ylim=(0, 102))
    figure.legend(loc="outside upper center", ncols=3)
    rows = [(int(n), *(share(each[n]) for each in curves.values())) for n in reached]
    return (
        figures.picture(
            figure,
            f"{_HALVES} (the paper's Fig. 5, which levels off at 101 channels)."
            + across.with_error(found),
        ),
        Table("channel-counts", "", ("channels", *curves), rows, 0),
        across.mean_maps(
            gather(found, "channel_weights"),
            "Weight by rank",
            "How early each channel is chosen, by its change in entropy, averaged over the places "
            f"(Fig. 6).{across.of_whom(found)}",
        ),
    )


def splits(found: Stored) -> Parts:
    caption = (
        "Trained on the first part of the session and tested on the rest, with channels ranked on "
        "all trials (the paper's Table II)."
    )
    by_share = dict(sorted(gather(found, "splits").items()))
    return [across.accuracy_table("splits", caption, "training–test", by_share, _SPLITS)]


def eog(found: Stored) -> Parts:
    by_channel = dict(list(gather(found, "eog").items())[:4])
    figure, axes = figures.panels(1, len(by_channel), 2.4, sharey=True)
    for each, (channel, places) in zip(axes, by_channel.items(), strict=True):
        for place, averages in gather(places).items():
            across.curve(each, waveforms.GAZE_TIMES_S, averages, label=place)
        each.set(title=channel, xlabel="Time from the onset (s)")
    axes[0].set_ylabel("EOG (µV)")
    axes[0].legend()
    caption = (
        "Average EOG per place (the paper's Fig. 7). It should part only once the light goes off."
    )
    return [figures.picture(figure, caption + across.with_error(found))]
