"""Which taught decoder looks at the same signal as a usual one, in the same window and band."""

from collections.abc import Sequence
from typing import Any

from analysis.decoding.decoder import Decoder
from analysis.decoding.taught.decoder import Taught
from analysis.decoding.taught.evoked import TaughtEvoked
from analysis.decoding.taught.rhythms import TaughtRhythms
from analysis.decoding.taught.shared_cap import SharedCap


def taught_twin(
    usual: Decoder, good: Sequence[str], recorded: Sequence[str]
) -> tuple[Taught, SharedCap]:
    """Still without a teaching, for a person with these `good` channels of all the `recorded`."""
    cap = SharedCap.of(recorded)
    settings: dict[str, Any] = {
        "rate_hz": usual.rate_hz,
        "window": usual.window,
        "bands": usual.bands[-1:],
        "rows": cap.rows_in(good, recorded),
        "central": cap.central,
    }
    if usual.looks_at == "waveforms":
        return TaughtEvoked(**settings), cap
    return TaughtRhythms(**settings), cap
