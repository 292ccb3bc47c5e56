"""Which taught decoder looks at the same signal as a usual one, in the same window and band."""

from collections.abc import Sequence
from typing import Any

from analysis.decoding.decoder import Decoder
from analysis.decoding.taught.decoder import Taught
from analysis.decoding.taught.shared_cap import SharedCap


def taught_twin(
    usual: Decoder, good: Sequence[str], recorded: Sequence[str]
) -> tuple[Taught, SharedCap]:
    """Still without a teaching, for a person with these `good` channels of all the `recorded`."""
    cap = SharedCap.of(recorded, is_whole=usual.looks_at == "entropy")
    settings: dict[str, Any] = {
        "rate_hz": usual.rate_hz,
        "window": usual.window,
        "bands": usual.bands[-1:],
        "rows": cap.rows_in(good, recorded),
        "central": cap.central,
    }
    # Each needs a library that takes a while to load, and that the others are spared.
    if usual.looks_at == "waveforms":
        from analysis.decoding.taught.evoked import TaughtEvoked

        return TaughtEvoked(**settings), cap
    if usual.looks_at == "entropy":
        from analysis.decoding.entropy import Entropy
        from analysis.decoding.taught.entropy import TaughtEntropy

        assert isinstance(usual, Entropy)
        return TaughtEntropy(**settings, length_s=usual.length_s, wavelet=usual.wavelet), cap
    from analysis.decoding.taught.rhythms import TaughtRhythms

    return TaughtRhythms(**settings), cap
