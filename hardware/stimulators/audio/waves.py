"""What a step can ask a sound card to play, and its samples, from -1 to 1."""

from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from hardware.stimulators.stimulator import Stimulus
from protocols.errors import InputError
from protocols.reading.files import MOST_FILES
from protocols.reading.media import read_sound

RAMP_S = 0.01
_NOISE_S, _LOWEST_NOISE_HZ = 20, 20
Samples = NDArray[np.floating]


class Wave(Stimulus):
    """A sine, a noise, or a file from its start. `ramp_s` fades it in and out."""

    level: float = Field(default=1, ge=0, le=1)
    ramp_s: float = Field(default=RAMP_S, ge=0, le=10)
    noise: Literal["white", "pink"] | None = None
    file: str = ""
    loop: bool = False

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        asked = sorted(self.model_fields_set & {"carrier_hz", "tone_hz", "noise", "file"})
        if len(asked) > 1:
            raise ValueError(f"give either '{asked[0]}' or '{asked[1]}'")
        return self

    @property
    def sine_hz(self) -> float:
        raise NotImplementedError

    @property
    def outputs(self) -> tuple[str, ...]:
        """One for each column of its samples, unless they have only one."""
        return (self.output,)

    def load(self, rate_hz: float) -> Samples | None:
        """Slow the first time, so it is called before the session. A sine needs nothing."""
        if self.file:
            return _file(self.file, round(rate_hz))
        return _noise(self.noise, round(rate_hz)) if self.noise else None

    def samples(self, index: NDArray[np.int_], rate_hz: float, loaded: Samples | None) -> Samples:
        if loaded is None:
            return np.sin(2 * np.pi * self.sine_hz / rate_hz * index)[:, None]
        is_sounding = (index < len(loaded)) | (self.loop or not self.file)
        return loaded[index % len(loaded)] * is_sounding[:, None]


class Vibration(Wave):
    """Its carrier is fully modulated by a sine where `modulation_hz` is set."""

    output: str = Field(min_length=1)
    carrier_hz: float = Field(default=175, gt=0, le=1000)
    modulation_hz: float = Field(default=0, ge=0, le=500)

    @property
    def sine_hz(self) -> float:
        return self.carrier_hz

    def load(self, rate_hz: float) -> Samples | None:
        if (loaded := super().load(rate_hz)) is not None and loaded.shape[1] > 1:
            raise InputError(
                f"{self.file} is stereo, and a vibrator has one channel. Save it as mono."
            )
        return loaded

    def samples(self, index: NDArray[np.int_], rate_hz: float, loaded: Samples | None) -> Samples:
        carrier = super().samples(index, rate_hz, loaded)
        if not self.modulation_hz:
            return carrier
        # Starting at the envelope's peak keeps the felt onset at the recorded one.
        return carrier * (1 + np.cos(2 * np.pi * self.modulation_hz / rate_hz * index))[:, None] / 2


class Sound(Wave):
    output: Literal[""] = ""
    tone_hz: float = Field(default=440, ge=20, le=16_000)
    ear: Literal["left", "right", "both"] = "both"
    # No default: nothing is played into a person's ears at a level that nobody chose.
    level: float = Field(ge=0, le=1)

    @property
    def sine_hz(self) -> float:
        return self.tone_hz

    @property
    def outputs(self) -> tuple[str, ...]:
        return ("left", "right") if self.ear == "both" else (self.ear,)

    def samples(self, index: NDArray[np.int_], rate_hz: float, loaded: Samples | None) -> Samples:
        samples = super().samples(index, rate_hz, loaded)
        return samples if self.ear == "both" else samples.mean(axis=1, keepdims=True)


@lru_cache(maxsize=MOST_FILES)
def _file(path: str, rate_hz: int) -> Samples:
    samples, own_hz = read_sound(Path(path))
    if own_hz == rate_hz:
        return samples
    from scipy.signal import resample_poly

    ratio = Fraction(rate_hz, own_hz)
    return resample_poly(samples, ratio.numerator, ratio.denominator).clip(-1, 1)


@lru_cache(maxsize=8)
def _noise(colour: str, rate_hz: int) -> Samples:
    """Made from its spectrum, so that its end joins its start."""
    count = _NOISE_S * rate_hz
    hz = np.fft.rfftfreq(count, 1 / rate_hz).clip(1)
    sizes = (hz >= _LOWEST_NOISE_HZ) / (np.sqrt(hz) if colour == "pink" else 1)
    phases = np.random.default_rng(0).random(len(hz))
    noise = np.fft.irfft(sizes * np.exp(2j * np.pi * phases), count)
    return (noise / np.abs(noise).max()).astype(np.float32)[:, None]
