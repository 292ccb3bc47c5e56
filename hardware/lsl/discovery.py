"""Finding the one stream that a rig means."""

from collections.abc import Callable
from typing import Any

from hardware.interfaces import DeviceError
from hardware.lsl.network import library, now
from hardware.rig import StreamAddress
from protocols.errors import suggest
from protocols.strict import Strict

# liblsl asks this computer's streams one by one only after half a second. Before that, a second
# stream of the same name may not have been asked.
_LISTEN_S = 1.0


class FoundStream(Strict):
    name: str
    type: str
    channels: int
    rate_hz: float
    source_id: str
    host: str


def list_streams(wait_s: float = 1.0) -> list[FoundStream]:
    return [
        FoundStream(
            name=info.name(),
            type=info.type(),
            channels=info.channel_count(),
            rate_hz=info.nominal_srate(),
            source_id=info.source_id(),
            host=info.hostname(),
        )
        for info in library().resolve_streams(wait_s)
    ]


def is_listed(name: str) -> bool:
    address = StreamAddress(stream=name)
    return any(_fits(info, address) for info in library().resolve_streams(_LISTEN_S))


def find_stream(address: StreamAddress, timeout_s: float) -> Any:
    """The stream's `StreamInfo`. Raises if there is none, or more than one."""
    lsl = library()
    deadline_s = now() + timeout_s
    while True:
        seen = lsl.resolve_streams(_LISTEN_S)
        matches = [info for info in seen if _fits(info, address)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            sources = "; ".join(f"source_id '{m.source_id()}' on {m.hostname()}" for m in matches)
            raise DeviceError(
                f"{len(matches)} streams are named '{address.stream}' ({sources}). Which is yours? "
                "Give its 'source_id' or 'host' in the rig, or stop the others."
            )
        if now() > deadline_s:
            names = [info.name() for info in seen if not info.name().startswith("Tactilab-")]
            hint = suggest(address.stream, names) if names else "No stream is in sight."
            raise DeviceError(
                f"No LSL stream '{address.stream}' was found. {hint} Start the device's LSL "
                "program; if it runs on another computer, edit the rig and allow the lab's network "
                "('network: lab')."
            )


def find_own_stream(source_id: str, timeout_s: float, gives_up: Callable[[], bool] = bool) -> Any:
    """One of Tactilab's own streams, whose source is unique, so the first answer will do."""
    deadline_s = now() + timeout_s
    while now() < deadline_s and not gives_up():
        if found := library().resolve_byprop("source_id", source_id, 1, _LISTEN_S):
            return found[0]
    raise DeviceError(
        "Tactilab cannot see its own LSL streams. Allow Python through the firewall, and check "
        "the file that LSLAPICFG names, if it is set."
    )


def _fits(info: Any, address: StreamAddress) -> bool:
    return (
        info.name().strip().casefold() == address.stream.casefold()
        and address.source_id in (None, info.source_id())
        and (address.host or info.hostname()).casefold() == info.hostname().casefold()
    )
