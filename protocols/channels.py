"""What a stream's channels are: their names, kinds and units."""

from typing import Literal

from pydantic import Field

from protocols.strict import Strict

ChannelKind = Literal["eeg", "eog", "trigger", "misc"]


class Channel(Strict):
    """One column of an amplifier's stream."""

    name: str
    kind: ChannelKind = "eeg"
    to_microvolts: float = 1.0


class ChannelOverrides(Strict):
    """What a rig says about its amplifier's channels, over what the stream says."""

    labels: tuple[str, ...] = ()
    kinds: dict[str, ChannelKind] = Field(default_factory=dict)
    unit: str | None = None
    scale: float | None = None
    exclude: tuple[str, ...] = ()
