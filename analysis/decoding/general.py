"""The decoders that suit any protocol, with their default windows and bands."""

from collections.abc import Sequence

import numpy as np

from analysis.arrays import Band, Window
from analysis.decoding.decoder import Decoder
from analysis.epochs.trials import Trial

GENERAL = ("rhythms", "evoked")
_LONGEST_DEFAULT_S = 4.0


def general_decoder(
    name: str, trials: Sequence[Trial], window: Window | None = None, band: Band | None = None
) -> Decoder:
    # scikit-learn is slow to import, which a headline that does not use it should not wait for.
    from analysis.decoding import evoked, rhythms

    rate_hz = trials[0].recording.eeg.rate_hz
    if name == "evoked":
        return evoked.Evoked(rate_hz, window or evoked.WINDOW, (band,) if band else evoked.BANDS)
    if window is None:
        # Power changes once the evoked response has passed, and lasts about as long as the task.
        length_s = float(np.clip(np.median([t.duration_s for t in trials]), 1, _LONGEST_DEFAULT_S))
        window = (0.5 if length_s >= 2 else 0.0), round(length_s, 1)
    return rhythms.Rhythms(rate_hz, window, (band,) if band else rhythms.BANDS)
