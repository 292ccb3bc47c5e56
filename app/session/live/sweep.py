"""EEG as the live plot needs it: filtered, and reduced to the extremes of each 10 ms column."""

import numpy as np
from numpy.typing import NDArray

SWEEP_S = 10.0
COLUMNS = 1000
COLUMN_S = SWEEP_S / COLUMNS
_REANCHOR_S = 0.1


class Sweep:
    """Keeping each column's lowest and highest sample means that no spike is lost."""

    def __init__(self, channels: int, rate_hz: float, line_hz: float) -> None:
        self._rate_hz, self._line_hz = rate_hz, line_hz
        self._pending = np.empty((0, channels), np.float32)
        self._first_s: float | None = None
        self.set_filters(None, notch=False)

    def set_filters(self, band_hz: tuple[float, float] | None, notch: bool) -> None:
        """Even without a band, the offset is taken out, or a DC amplifier would be off the plot."""
        from scipy import signal

        highest_hz = 0.45 * self._rate_hz
        if band_hz and band_hz[0] < highest_hz:
            band = band_hz[0], min(band_hz[1], highest_hz)
            sections = [signal.butter(2, band, "bandpass", fs=self._rate_hz, output="sos")]
        else:
            sections = [signal.butter(1, 0.05, "highpass", fs=self._rate_hz, output="sos")]
        if notch and self._line_hz < highest_hz:
            sections.append(signal.tf2sos(*signal.iirnotch(self._line_hz, 15, self._rate_hz)))
        self._sos, self._filter = np.vstack(sections), signal.sosfilt
        self._steady = signal.sosfilt_zi(self._sos)
        self._state: NDArray[np.float64] | None = None

    def feed(
        self, last_s: float, microvolts: NDArray[np.float32]
    ) -> tuple[int, NDArray[np.float32]] | None:
        """The number of the first column completed, and 2 by columns by channels."""
        samples = np.nan_to_num(microvolts, posinf=0, neginf=0)
        if self._state is None:
            self._state = self._steady[:, :, None] * samples[0]
        filtered, self._state = self._filter(self._sos, samples, axis=0, zi=self._state)
        pending = np.concatenate([self._pending, filtered.astype(np.float32)])
        first_s = last_s - (len(pending) - 1) / self._rate_hz
        # Counting samples gives an even sweep; the stamps only correct it after a gap.
        if self._first_s is None or abs(first_s - self._first_s) > _REANCHOR_S:
            self._first_s = first_s
        columns = (
            (self._first_s + np.arange(len(pending) + 1) / self._rate_hz) // COLUMN_S
        ).astype(int)
        complete = np.arange(columns[0], columns[-1])
        used = int(columns.searchsorted(columns[-1]))
        self._pending, self._first_s = pending[used:], self._first_s + used / self._rate_hz
        if not used:
            return None
        starts = np.minimum(columns.searchsorted(complete), used - 1)
        extremes = [each.reduceat(pending[:used], starts) for each in (np.minimum, np.maximum)]
        return int(columns[0]), np.array(extremes)
