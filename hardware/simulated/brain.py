"""The virtual participant's EEG: sources on a sphere, mixed onto the electrodes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from hardware.simulated.curves import Curves
from protocols.formats.montage import positions

# Name: place, band in Hz, RMS in microvolts. A response changes the logarithm of the amplitude.
_RHYTHMS = {
    "alpha-left": ("PO3", (9, 11.5), 9.0),
    "alpha-right": ("PO4", (9, 11.5), 9.0),
    "mu-left": ("C3", (9.5, 12.5), 6.0),
    "mu-right": ("C4", (9.5, 12.5), 6.0),
    "beta-left": ("C3", (17, 26), 3.0),
    "beta-right": ("C4", (17, 26), 3.0),
    "gamma": ("Cz", (32, 48), 4.0),
}
# Name: place, and the width in radians of its field. A response is a waveform in microvolts.
_EVOKED = {
    "hand-left": ("CP3", 0.45),
    "hand-right": ("CP4", 0.45),
    "vertex": ("Cz", 0.6),
    "parietal": ("Pz", 0.6),
    "blink": ("Fpz", 0.4),
    "gaze-left": ("F9", 0.35),
    "gaze-right": ("F10", 0.35),
    **{f"place-{n}": (at, 0.3) for n, at in enumerate(("FC3", "C5", "CP1", "P5"), 1)},
    **{f"coil-{n}": (at, 0.9) for n, at in enumerate(("T7", "P7", "P8", "T8"), 1)},
}
_BACKGROUND_SOURCES = 48
_BACKGROUND_UV = 9.0
_SENSOR_UV = 1.2
_LINE_UV = 2.0
_BLINK_EVERY_S = 6.0
_MOVE_EVERY_S, _MOVE_UV = 60.0, 50.0
_WANDER_S, _WANDER = 40.0, 0.12
_FLUTTER_S, _FLUTTER = 2.0, 0.15
_DRIFT_S, _DRIFT_UV = 60.0, 25.0


class _Noise:
    """Filtered white noise of unit variance that carries on from block to block."""

    def __init__(self, sos: NDArray[np.float64], rows: int, random: np.random.Generator) -> None:
        self._sos, self._rows, self._random = sos, rows, random
        self._state = np.zeros((len(sos), rows, 2))
        self._scale = 1 / np.linalg.norm(signal.sosfilt(sos, signal.unit_impulse(20_000)))

    def take(self, count: int) -> NDArray[np.float64]:
        white = self._random.standard_normal((self._rows, count))
        filtered, self._state = signal.sosfilt(self._sos, white, zi=self._state)
        return filtered * self._scale


class _Wander:
    """A random walk that is drawn back to zero, straight within each block."""

    def __init__(self, rows: int, time_s: float, size: float, random: np.random.Generator) -> None:
        self._time_s, self._size, self._random = time_s, size, random
        self._value = size * random.standard_normal(rows)

    def take(self, count: int, length_s: float) -> NDArray[np.float64]:
        kept = np.exp(-length_s / self._time_s)
        kick = self._size * np.sqrt(1 - kept**2) * self._random.standard_normal(len(self._value))
        start, self._value = self._value, kept * self._value + kick
        return np.linspace(start, self._value, count, endpoint=False).T


class Brain:
    def __init__(
        self,
        channels: Sequence[str],
        rate_hz: float,
        line_hz: float,
        person: np.random.Generator,
        random: np.random.Generator,
    ) -> None:
        self.gains = Curves(_RHYTHMS)
        self.evoked = Curves(_EVOKED)
        self._rate_hz, self._line_hz, self._random = rate_hz, line_hz, random
        self._mixing = _mixing(channels, person).astype(np.float32)
        self._background = _Noise(_pink(rate_hz), _BACKGROUND_SOURCES, random)
        self._rhythms = [
            _Noise(signal.butter(2, band, "bandpass", fs=rate_hz, output="sos"), 1, random)
            for _, band, _ in _RHYTHMS.values()
        ]
        self._wander = _Wander(len(_RHYTHMS), _WANDER_S, _WANDER, random)
        self._flutter = _Wander(len(_RHYTHMS), _FLUTTER_S, _FLUTTER, random)
        self._drift = _Wander(len(channels), _DRIFT_S, _DRIFT_UV, random)
        self._blink_s = self._move_s = 0.0
        self._moving, self._sways = random.spawn(1)[0], Curves(["sway"])
        self._sway_pattern = self._moving.normal(1, 0.5, (1, len(channels)))

    def sample(self, times_s: NDArray[np.float64]) -> NDArray[np.float32]:
        """The next samples, by channels, in microvolts."""
        count, length_s = len(times_s), len(times_s) / self._rate_hz
        self._blink(float(times_s[0]), float(times_s[-1]))
        gains = self.gains.sample(times_s) + self._wander.take(count, length_s)
        gains += self._flutter.take(count, length_s)
        sources = np.vstack(
            [
                self._background.take(count),
                np.vstack([noise.take(count) for noise in self._rhythms])
                * np.exp(gains.clip(-3, 2)),
                self.evoked.sample(times_s),
                np.sin(2 * np.pi * self._line_hz * times_s),
            ]
        )
        eeg = sources.T.astype(np.float32) @ self._mixing
        eeg += _SENSOR_UV * self._random.standard_normal(eeg.shape, dtype=np.float32)
        eeg += self._drift.take(count, length_s).T
        self._move(float(times_s[0]), float(times_s[-1]))
        if (sways := self._sways.sample(times_s)).any():
            eeg += sways.T @ self._sway_pattern
        return eeg

    def _move(self, first_s: float, last_s: float) -> None:
        """A shift in the chair tugs slowly at every electrode."""
        self._move_s = max(self._move_s, first_s)
        while self._move_s < last_s + 1:
            self._move_s += 1 + self._moving.exponential(_MOVE_EVERY_S - 1)
            self._sways.bump("sway", self._move_s, 0.3, self._moving.normal(0, _MOVE_UV))

    def _blink(self, first_s: float, last_s: float) -> None:
        self._blink_s = max(self._blink_s, first_s)
        while self._blink_s < last_s + 1:
            self._blink_s += 1 + self._random.exponential(_BLINK_EVERY_S - 1)
            self.evoked.bump("blink", self._blink_s, 0.07, self._random.uniform(70, 150))


def _pink(rate_hz: float) -> NDArray[np.float64]:
    """Power falling as 1/f: a pole and a zero in turn, each an octave above the last."""
    corners_hz = 0.4 * 2.0 ** np.arange(8)
    roots = np.exp(-2 * np.pi * corners_hz / rate_hz)
    return signal.zpk2sos(roots[1:-1:2], roots[::2], 1)


def _mixing(channels: Sequence[str], random: np.random.Generator) -> NDArray[np.float64]:
    """Sources by channels. Electrodes of unknown name are scattered over the scalp."""
    known = positions(channels)
    scattered = _anywhere(len(channels), random)
    sites = np.array(
        [known.get(name, spare) for name, spare in zip(channels, scattered, strict=True)]
    )

    def field(centre: NDArray[np.float64], width: float) -> NDArray[np.float64]:
        return np.exp(-((np.arccos(np.clip(sites @ centre, -1, 1)) / width) ** 2) / 2)

    def near(place: str) -> NDArray[np.float64]:
        moved = positions([place])[place] + 0.05 * random.standard_normal(3)
        return moved / np.linalg.norm(moved)

    background = np.array([field(at, 0.4) for at in _anywhere(_BACKGROUND_SOURCES, random)])
    background *= _BACKGROUND_UV / np.linalg.norm(background, axis=0)
    rhythms = [size * field(near(place), 0.45) for place, _, size in _RHYTHMS.values()]
    evoked = [field(near(place), width) for place, width in _EVOKED.values()]
    line = _LINE_UV * random.lognormal(0, 0.4, len(channels))
    return np.vstack([background, rhythms, evoked, line])


def _anywhere(count: int, random: np.random.Generator) -> NDArray[np.float64]:
    height, angle = random.uniform(-0.5, 1, count), random.uniform(0, 2 * np.pi, count)
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])
