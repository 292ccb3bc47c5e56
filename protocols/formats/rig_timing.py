"""What `check --timing` measured of a rig, as the rig and its sessions store it."""

from protocols.strict import Strict

SCREEN = "screen"


class Measured(Strict):
    """One output's true onset against its recorded one, as the sensor on `channel` saw it.

    Where the amplifier saw triggers too, its own delay is known. It is then in `amplifier_ms`, and
    no part of `delay_ms`.
    """

    date: str
    delay_ms: float
    jitter_ms: float
    stimuli: int
    channel: str
    amplifier_ms: float | None = None
    simulated: bool = False


def output_name(device: str, output: str) -> str:
    """The key of an output under a rig's `timing`, such as `vibrators/left`."""
    return f"{device}/{output}".removesuffix("/")
