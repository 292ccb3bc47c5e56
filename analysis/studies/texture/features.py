"""The texture paper's six features, per trial and channel."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from analysis.arrays import Floats
from analysis.epochs.cutting import each_filtered
from analysis.epochs.trials import Trial
from analysis.epochs.windows import band_powers
from analysis.preprocessing.filters import BandPass, within_reach
from analysis.studies.texture.options import TextureOptions

FEATURES = ("theta", "mu", "beta", "gamma", "mean", "P300")
MU_AND_BETA = [1, 2]
FIR_BAND = (8, 60)
_POWERS = 4
_P300_S = (0.25, 0.4)
_FIR_ATTENUATION_DB, _FIR_TRANSITION_HZ = 40, 4


def factors_of(trial: Trial) -> tuple[str, ...]:
    """Surface, movement and rate, where the condition is named like rough/tap/fast."""
    return tuple(trial.condition.removeprefix("stimulus/").split("/"))


def wide_filter(rate_hz: float, line_hz: float) -> BandPass:
    """The paper's first stage."""
    return BandPass.of((2, 62), rate_hz, settling_s=2.0).with_notch(line_hz, 2)


def compute_features(trials: Sequence[Trial], options: TextureOptions, line_hz: float) -> Floats:
    """Trials by channels by `FEATURES`, and last the total power. Powers are logarithms."""
    rate_hz = trials[0].recording.eeg.rate_hz
    wide = wide_filter(rate_hz, line_hz)
    taps, beta = signal.kaiserord(_FIR_ATTENUATION_DB, _FIR_TRANSITION_HZ / (rate_hz / 2))
    fir = signal.firwin(
        taps | 1,
        within_reach(FIR_BAND, rate_hz),
        window=("kaiser", beta),
        pass_zero=False,
        fs=rate_hz,
    )

    def both_stages(data: Floats) -> Floats:
        first = wide(data)
        return np.vstack([first, signal.oaconvolve(first, fir[None], "same", axes=1)])

    # Nothing above 62 Hz is left, so most samples of a fast amplifier add only work.
    stride = max(int(rate_hz / 200), 1)
    bands = ((3, 6), options.mu_hz, options.beta_hz, (30, 60), (2, 62))
    features = []
    for both in each_filtered(
        trials, [(0, t.duration_s) for t in trials], both_stages, wide.settling_s
    ):
        first, _ = np.split(both, 2)
        before, after = np.split(
            band_powers(both[:, ::stride], rate_hz / stride, options.segment_s, bands), 2
        )
        start, stop = (round(time_s * rate_hz) for time_s in _P300_S)
        p300 = first[:, min(start, first.shape[1] - 1) : stop].max(axis=1)
        powers = np.log(np.column_stack([before[:, 0], after[:, 1:-1]]) + 1e-30)
        total = np.log(before[:, -1] + 1e-30)
        features.append(np.column_stack([powers, first.mean(axis=1), p300, total]))
    return np.array(features)


def normalised(features: Floats) -> Floats:
    """The paper's six, in which each band's power is its share of the total."""
    shares = np.exp(features[..., :_POWERS] - features[..., -1:])
    return np.concatenate([shares, features[..., _POWERS:-1]], axis=-1)


def mu_and_beta(features: Floats) -> Floats:
    return features[:, :, MU_AND_BETA].reshape(len(features), -1)
