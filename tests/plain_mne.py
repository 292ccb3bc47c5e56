"""An analysis of the motor runs as a researcher would script it in MNE. It imports nothing of ours.

`python tests/plain_mne.py OUT FILE...` does all that a report with ICA does but the controls.
"""

import sys
from pathlib import Path

import mne
import numpy as np

CLASSES = {"T1": 1, "T2": 2}


def read(paths, bad=()):
    raws = []
    for path in paths:
        raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
        mne.datasets.eegbci.standardize(raw)
        raw.set_montage("colin27_1005", verbose="error")
        raw.info["bads"] = list(bad)
        raws.append(raw.interpolate_bads(verbose="error") if bad else raw)
    return raws


def epochs_of(raws, reference, tmin, tmax, baseline=None, band=None):
    parts = []
    for raw in raws:
        raw = raw.copy()
        if reference:
            raw.set_eeg_reference(reference, verbose="error")
        if band:
            iir = {"order": 4, "ftype": "butter", "output": "sos"}
            raw.filter(*band, method="iir", iir_params=iir, verbose="error")
        events, _ = mne.events_from_annotations(raw, CLASSES, verbose="error")
        parts.append(
            mne.Epochs(raw, events, CLASSES, tmin, tmax, baseline, preload=True, verbose="error")
        )
    return mne.concatenate_epochs(parts, verbose="error")


def mean_amplitudes_uv(epochs, channels, window):
    cropped = epochs.copy().pick(channels).crop(*window, verbose="error")
    return 1e6 * cropped.get_data().mean(axis=(1, 2))


def peak(epochs, channels, window, mode):
    """Its latency in seconds, and its amplitude in µV."""
    group = {"group": mne.pick_channels(epochs.ch_names, channels)}
    evoked = mne.channels.combine_channels(epochs.average(), group, verbose="error")
    _, latency_s, volts = evoked.get_peak(
        tmin=window[0], tmax=window[1], mode=mode, return_amplitude=True
    )
    return latency_s, 1e6 * volts


def band_powers_uv2(epochs, channels, window, band):
    rate = round(epochs.info["sfreq"])
    spectrum = epochs.compute_psd(
        "welch",
        *band,
        *window,
        picks=channels,
        n_fft=rate,
        n_overlap=rate // 2,
        window="hann",
        verbose="error",
    )
    return 1e12 * spectrum.get_data().sum(axis=2).mean(axis=1)


def percent_change(epochs, frequencies, baseline):
    power = epochs.compute_tfr(
        "morlet", frequencies, n_cycles=frequencies / 2, average=True, verbose="error"
    )
    power.apply_baseline(baseline, "percent", verbose="error")
    power.data *= 100
    return power


def whole_analysis(out, paths):
    import matplotlib

    matplotlib.use("agg")
    mne.set_log_level("error")
    raws = read(paths)
    for_ica = mne.concatenate_raws([raw.copy().filter(1, 30) for raw in raws])
    ica = mne.preprocessing.ICA(20, rng=0, max_iter=300).fit(for_ica, decim=2)
    ica.exclude = ica.find_bads_eog(for_ica, ch_name=["Fp1", "F7", "F8"])[0]
    cleaned = [ica.apply(raw.copy()) for raw in raws]
    epochs = epochs_of(cleaned, "average", -0.1, 0.8, (-0.1, 0), (0.5, 30))
    lines = []
    for name in CLASSES:
        means = mean_amplitudes_uv(epochs[name], ["Cz", "CPz"], (0.3, 0.5))
        lines.append(f"{name}\t{means.mean()}\t{means.std(ddof=1) / np.sqrt(len(means))}")
    adjacency, _ = mne.channels.find_ch_adjacency(epochs.info, "eeg")
    groups = [epochs[name].get_data(tmin=0).swapaxes(1, 2) for name in CLASSES]
    found = mne.stats.spatio_temporal_cluster_test(
        groups, n_permutations=500, adjacency=adjacency, rng=0
    )
    lines.append(f"p\t{min(found[2], default=1)}")
    (out / "results.tsv").write_text("\n".join(lines), encoding="utf-8")
    trials = {name: list(epochs[name].iter_evoked()) for name in CLASSES}
    difference = mne.combine_evoked([epochs["T2"].average(), epochs["T1"].average()], [1, -1])
    figures = [
        *mne.viz.plot_compare_evokeds(trials, ["Cz", "CPz"], combine="mean", show=False),
        difference.plot_joint(show=False),
        ica.plot_components(ica.exclude, show=False),
        ica.plot_overlay(raws[0], show=False),
    ]
    for number, figure in enumerate(figures):
        for ending in ("png", "svg", "pdf"):
            figure.savefig(out / f"figure-{number}.{ending}")


if __name__ == "__main__":
    whole_analysis(Path(sys.argv[1]), sys.argv[2:])
