"""What a stream says about itself, and what Tactilab makes of that with a rig's help."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from defusedxml import ElementTree

from hardware.ati import AXES, read_calibration
from hardware.rig import EegConfig, ForceConfig
from protocols.errors import InputError, suggest
from protocols.formats.channels import DeclaredChannel, declared_channels, describe_channels
from protocols.formats.markers import are_markers
from protocols.formats.session_info import EegSource, ForceSource


@dataclass(frozen=True)
class Description:
    name: str
    type: str
    rate_hz: float
    format: str
    channels: tuple[DeclaredChannel, ...]
    source_id: str = ""
    uid: str = ""

    @classmethod
    def from_xml(cls, xml: str) -> "Description":
        info = ElementTree.fromstring(xml)
        texts = {node.tag: node.text or "" for node in info}
        return cls(
            *(texts["name"], texts["type"], float(texts["nominal_srate"])),
            *(texts["channel_format"], tuple(declared_channels(info))),
            *(texts.get("source_id", ""), texts.get("uid", "")),
        )

    @property
    def is_markers(self) -> bool:
        return are_markers(self.type, self.format == "string", self.rate_hz)

    def to_xml(self) -> str:
        info = Element("info")
        fields: dict[str, Any] = {
            "name": self.name,
            "type": self.type,
            "channel_count": len(self.channels),
            "channel_format": self.format,
            "nominal_srate": self.rate_hz,
            "source_id": self.source_id,
            "uid": self.uid,
        }
        for tag, value in fields.items():
            SubElement(info, tag).text = str(value)
        channels = SubElement(SubElement(info, "desc"), "channels")
        for channel in self.channels:
            node = SubElement(channels, "channel")
            for tag in ("label", "type", "unit"):
                SubElement(node, tag).text = getattr(channel, tag)
        return '<?xml version="1.0"?>' + tostring(info, encoding="unicode")


def text_stream(name: str, kind: str, source_id: str) -> Description:
    return Description(name, kind, 0, "string", (DeclaredChannel(kind, kind),), source_id)


def eeg_source(stream: Description, config: EegConfig) -> tuple[EegSource, list[str]]:
    """The amplifier's layout, and warnings about what had to be assumed."""
    if stream.format != "string" and stream.rate_hz <= 0:
        raise InputError(
            f"The stream '{stream.name}' states no sampling rate. If it is the EEG, give its rate "
            "in the rig, as 'rate_hz' under 'eeg'. If it carries markers, choose another."
        )
    _require_signal(stream)
    channels, warnings = describe_channels(stream.channels, config)
    source = EegSource(
        name=stream.name,
        uid=stream.uid,
        rate_hz=stream.rate_hz,
        channels=channels,
        trigger_stream=config.trigger_stream,
        trigger_mask=config.trigger_mask,
    )
    if not source.eeg_names:
        raise InputError(
            f"The stream '{stream.name}' has no EEG channels. Choose another, or name them in the "
            "rig's 'kinds'."
        )
    return source, warnings


def force_source(stream: Description, config: ForceConfig) -> ForceSource:
    _require_signal(stream)
    labels = [channel.label or str(number) for number, channel in enumerate(stream.channels, 1)]
    columns = [column_of(name, labels, stream) for name in config.channels]
    saturation_v = None
    axes: tuple[str, ...] = AXES
    if config.calibration:
        calibration = read_calibration(Path(config.calibration))
        columns, matrix = columns or list(range(len(labels))), calibration.matrix
        saturation_v = calibration.saturation_v and calibration.saturation_v / abs(config.scale)
        wanted = "the six gauges, in order"
    else:
        named = [index for index, label in enumerate(labels) if label.casefold() == "fz"]
        columns = columns or named or list(range(len(labels)))
        axes = AXES[: len(columns)] if len(columns) in (3, 6) else ("Fz",)
        matrix, wanted = np.eye(len(axes)), "Fz alone, three forces, or forces and torques"
    if len(columns) != len(axes):
        raise InputError(
            f"{len(columns)} channels of '{stream.name}' are given as force. List {wanted} in the "
            "rig's 'channels'."
        )
    return ForceSource(
        name=stream.name,
        uid=stream.uid,
        rate_hz=stream.rate_hz,
        columns=tuple(columns),
        axes=axes,
        matrix=(matrix * config.scale).tolist(),
        saturation_v=saturation_v,
    )


def column_of(name: str, labels: list[str], stream: Description) -> int:
    folded = [label.casefold() for label in labels]
    if name.casefold() in folded:
        return folded.index(name.casefold())
    if name.isdecimal() and 1 <= int(name) <= len(labels):
        return int(name) - 1
    raise InputError(f"The stream '{stream.name}' has no channel '{name}'. {suggest(name, labels)}")


def _require_signal(stream: Description) -> None:
    if stream.format == "string" or stream.rate_hz <= 0:
        raise InputError(
            f"The stream '{stream.name}' carries markers, not a sampled signal. Choose another."
        )
