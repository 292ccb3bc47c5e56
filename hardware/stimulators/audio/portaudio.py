"""Finding a sound device, and opening a PortAudio output stream on it."""

import logging
from collections import Counter
from collections.abc import Callable
from typing import Any
from weakref import WeakSet

from hardware.interfaces import DeviceError
from protocols.errors import suggest
from resources.system_libraries import missing_behind

# Onsets are placed by sample, so latency costs no accuracy; it only delays a stop.
_LATENCY_S = 0.05
_BLOCK_S = 0.01
_UNTIMED_APIS = ("Windows DirectSound", "Windows WDM-KS")
_BEST_API = "Windows WASAPI"
_CLAIMED_BY_VIRTUAL = 32
_streams: "WeakSet[Any]" = WeakSet()
_log = logging.getLogger(__name__)


def sound_devices() -> dict[str, dict[str, Any]]:
    """The output devices, by 'name, host API', without those that misreport their timing."""
    sounddevice = _library()
    apis = [api["name"] for api in sounddevice.query_hostapis()]
    devices, seen = {}, Counter[tuple[str, str]]()
    for device in sounddevice.query_devices():
        name, api = device["name"], apis[device["hostapi"]]
        if device["max_output_channels"] and api not in _UNTIMED_APIS:
            seen[name, api] += 1
            label = name + f" #{seen[name, api]}" * (seen[name, api] > 1)
            devices[f"{label}, {api}"] = dict(device) | {"label": label}
    # The first of several with one name is numbered too, so that no rig gets it by accident.
    for name, api in (key for key, count in seen.items() if count > 1):
        devices[f"{name} #1, {api}"] = devices.pop(f"{name}, {api}") | {"label": f"{name} #1"}
    return devices


def open_stream(
    device: dict[str, Any], rate_hz: float, channels: int, callback: Callable[..., None]
) -> Any:
    import sounddevice

    _log.info("Playing on %s at %g Hz", device["name"], rate_hz)
    api = sounddevice.query_hostapis()[device["hostapi"]]["name"]
    is_wasapi = api == _BEST_API
    try:
        stream = sounddevice.OutputStream(
            device=device["index"],
            samplerate=rate_hz,
            blocksize=round(_BLOCK_S * rate_hz),
            channels=_channels_to_open(api, device["max_output_channels"], channels),
            dtype="float32",
            latency=_LATENCY_S,
            callback=callback,
            # Without this, WASAPI plays only at the rate of Windows' mixer.
            extra_settings=sounddevice.WasapiSettings(auto_convert=True) if is_wasapi else None,
        )
    except sounddevice.PortAudioError as error:
        raise DeviceError(
            f"The sound device '{device['name']}' cannot be opened ({error}). Close other "
            "programs that use it, or set the rig's 'rate_hz' to a rate that it has."
        ) from error
    _streams.add(stream)
    return stream


def _channels_to_open(api: str, own: int, used: int) -> int:
    """All that the device has, or PortAudio would choose where a signal goes.

    With fewer, ALSA copies an odd last channel to the next output, and WASAPI routes by speaker
    position. ALSA's virtual devices claim more than there are, so they get the next even number.
    """
    return min(used + used % 2, own) if api == "ALSA" and own >= _CLAIMED_BY_VIRTUAL else own


def choose_device(name: str | None) -> dict[str, Any]:
    devices = sound_devices()
    if name is None:
        import sounddevice

        best = (a for a in sounddevice.query_hostapis() if a["name"] == _BEST_API)
        default_index = next(
            (a["default_output_device"] for a in best), sounddevice.default.device[1]
        )
        matches = [key for key, device in devices.items() if device["index"] == default_index]
    else:
        exact = [key for key, device in devices.items() if name in (key, device["label"])]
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
    """PortAudio lists its devices only as it starts, so it is restarted unless one is playing."""
    try:
        import sounddevice
    except OSError as error:
        missing = missing_behind(error)
        raise DeviceError(missing or f"PortAudio cannot be loaded ({error}).") from error
    if all(stream.closed for stream in _streams):
        sounddevice._terminate()
        sounddevice._initialize()
    return sounddevice
