"""One session or check at a time has a rig's devices, also while they are closed or unplugged."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

import platformdirs

from hardware.interfaces import DeviceError

# A check screen that has just been left is still letting go.
_WAIT_S = 2.0


def device_file(address: str, suffix: str) -> Path:
    """Where this computer keeps something about a device, whichever rig names it."""
    folder = platformdirs.user_state_path("Tactilab") / "devices"
    folder.mkdir(parents=True, exist_ok=True)
    return folder / (hashlib.sha256(address.encode()).hexdigest()[:24] + suffix)


@contextmanager
def claim(titles: Mapping[str, str]) -> Iterator[None]:
    """`titles` are by address. The operating system ends the claim if the process dies."""
    from filelock import FileLock, Timeout

    with ExitStack() as held:
        for address, title in sorted(titles.items()):
            try:
                held.enter_context(FileLock(device_file(address, ".lock")).acquire(_WAIT_S))
            except Timeout:
                raise DeviceError(
                    f"Another copy of Tactilab is using this rig ({title}). End its session or "
                    "leave its check screen, and try again."
                ) from None
        yield
