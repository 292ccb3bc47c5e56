"""The driver of vibrators on a PortAudio output stream."""

import logging
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hardware.interfaces import Clock, DeviceError, Playback, Vibrators
from hardware.rig import VibratorConfig
from hardware.vibrators.mixer import RAMP_S, Mixer
from protocols.errors import suggest
from protocols.model.steps import Vibration

# Onsets are placed by sample, so latency costs no accuracy; it only delays a stop.
_LATENCY_S = 0.05
_BLOCK_S = 0.01
_STALL_S = 1.0
_UNTIMED_APIS = ("Windows DirectSound", "Windows WDM-KS")
_BEST_API = "Windows WASAPI"
_log = logging.getLogger(__name__)


class SoundVibrators:
    """`open_stream` is given the callback, and returns a stream like `sounddevice`'s."""

    def __init__(
        self,
        config: VibratorConfig,
        clock: Clock,
        rate_hz: float,
        open_stream: Callable[[Callable[..., None]], Any],
    ) -> None:
        self._clock = clock
        self._mixer = Mixer(config, rate_hz)
        self._offsets_s: deque[float] = deque(maxlen=100)
        self._stream = open_stream(self._callback)
        self._latency_s = float(self._stream.latency)
        self.answered_until_s = clock.now()
        self._rate_hz, self._next_sample_s = rate_hz, -1.0
        self._stream.start()

    @property
    def lead_s(self) -> float:
        return self._latency_s + 0.06

    def play(self, vibrations: Sequence[Vibration], start_s: float, duration_s: float) -> Playback:
        return self._mixer.add(vibrations, start_s, duration_s)

    def take_underflows(self) -> list[float]:
        underflows_s = self._mixer.underflows_s
        return [underflows_s.popleft() for _ in range(len(underflows_s))]

    def service(self) -> float:
        if self._clock.now() - self.answered_until_s > _STALL_S:
            raise DeviceError("The vibrators' sound device has stopped. Check its cable.")
        return self._clock.now() + _STALL_S / 4

    def silence(self) -> None:
        self._mixer.silence()

    def close(self) -> None:
        self.silence()
        self._clock.rest_until(self._clock.now() + self._latency_s + 2 * RAMP_S)
        self._stream.close()

    def _callback(self, buffer: NDArray[np.float32], frames: int, time: Any, status: Any) -> None:
        now_s = self.answered_until_s = self._clock.now()
        if time.currentTime and 0.001 < time.outputBufferDacTime - time.currentTime < 1:
            # This call may have waited for the interpreter; the promptest recent one did not.
            self._offsets_s.append(now_s - time.currentTime)
            first_sample_s = time.outputBufferDacTime + min(self._offsets_s)
        else:
            # With no usable times, count samples on for as long as that stays plausible.
            first_sample_s = now_s + self._latency_s
            if abs(self._next_sample_s - first_sample_s) < self._latency_s:
                first_sample_s = self._next_sample_s
        self._next_sample_s = first_sample_s + frames / self._rate_hz
        self._mixer.fill(buffer, first_sample_s, bool(status.output_underflow))


def sound_devices() -> dict[str, dict[str, Any]]:
    """The output devices, by 'name, host API', without those that misreport their timing."""
    sounddevice = _library()
    apis = [api["name"] for api in sounddevice.query_hostapis()]
    return {
        f"{device['name']}, {apis[device['hostapi']]}": device
        for device in sounddevice.query_devices()
        if device["max_output_channels"] and apis[device["hostapi"]] not in _UNTIMED_APIS
    }


def open_sound_card(config: VibratorConfig, clock: Clock) -> Vibrators:
    sounddevice = _library()
    device = _choose(config.device, sounddevice)
    channels = max(config.left, config.right)
    if config.left == config.right or channels > device["max_output_channels"]:
        raise DeviceError(
            f"The rig's 'left' and 'right' must be two different channels of the "
            f"{device['max_output_channels']} that '{device['name']}' has."
        )
    rate_hz = config.rate_hz or device["default_samplerate"]
    _log.info("Vibrators on %s at %g Hz", device["name"], rate_hz)

    def open_stream(callback: Callable[..., None]) -> Any:
        return sounddevice.OutputStream(
            device=device["index"],
            samplerate=rate_hz,
            blocksize=round(_BLOCK_S * rate_hz),
            channels=channels,
            dtype="float32",
            latency=_LATENCY_S,
            callback=callback,
        )

    try:
        return SoundVibrators(config, clock, rate_hz, open_stream)
    except sounddevice.PortAudioError as error:
        raise DeviceError(
            f"The sound device '{device['name']}' cannot be opened ({error}). Close other "
            "programs that use it, or set the rig's 'rate_hz' to a rate that it has."
        ) from error


def _choose(name: str | None, sounddevice: Any) -> dict[str, Any]:
    devices = sound_devices()
    if name is None:
        best = (a for a in sounddevice.query_hostapis() if a["name"] == _BEST_API)
        default_index = next(
            (a["default_output_device"] for a in best), sounddevice.default.device[1]
        )
        matches = [key for key, device in devices.items() if device["index"] == default_index]
    else:
        exact = [key for key, device in devices.items() if name in (key, device["name"])]
        matches = exact or [key for key in devices if name.casefold() in key.casefold()]
    # Windows lists each device once per host API.
    matches = [key for key in matches if key.endswith(_BEST_API)] or matches
    if len(matches) > 1:
        raise DeviceError(f"'{name}' fits several sound devices. Name one: {'; '.join(matches)}.")
    if not matches:
        raise DeviceError(
            f"There is no sound device '{name or 'default'}'. Plug it in, or correct the rig's "
            f"'device'. {suggest(name or '', devices)}"
        )
    return devices[matches[0]]


def _library() -> Any:
    """With its list of devices read afresh, which PortAudio does only as it starts."""
    try:
        import sounddevice
    except OSError as error:
        raise DeviceError("PortAudio is missing. Install the package libportaudio2.") from error
    sounddevice._terminate()
    sounddevice._initialize()
    return sounddevice
