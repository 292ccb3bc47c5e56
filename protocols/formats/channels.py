"""What a stream's channels are: their names, kinds and units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, cast
from xml.etree.ElementTree import Element

from pydantic import Field

from protocols.errors import InputError, suggest
from protocols.strict import Strict

ChannelKind = Literal["eeg", "eog", "trigger", "misc"]

_DECORATION = re.compile(r"^EEG[ _:-]*|[ _:-]+(REF|LE|AVG|AV|A1|A2|M1|M2|Vref)$", re.IGNORECASE)
_TEN_FIVE = re.compile(
    r"(FP|AFP|AFF|AF|FFC|FFT|FCC|FTT|FC|FT|F|CCP|CPP|CP|C|TTP|TPP|TP|T|PPO|POO|PO|P|OI|O|I|N)"
    r"(Z|10H?|[1-9]H?)"
)
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_TRIGGER = re.compile(
    r"trig\w*|trg|status|sti[ _]?\d*|stim|markers?\d*|digital ios?|devicetrigger|stetriggerin",
    re.IGNORECASE,
)
_NOT_EEG = re.compile(
    r".*(counter|battery|aux|link quality|validation|sync|timestamp).*"
    r"|(acc|accel\w*|gyr\w*|mag)[ _]?[xyz]?"
    r"|(ecg|ekg|emg|gsr|resp|temp|ppg|ex|exg|aib|erg)[ _]?\d*",
    re.IGNORECASE,
)
_MICROVOLTS = {
    **dict.fromkeys(("microvolt", "uv", "μv"), 1.0),
    **dict.fromkeys(("millivolt", "mv"), 1e3),
    **dict.fromkeys(("volt", "v"), 1e6),
    **dict.fromkeys(("nanovolt", "nv"), 1e-3),
}
# The Unicorn's combined stream has no description; this order is from its documentation.
_UNICORN = (
    *[""] * 8,
    *(f"{sensor}_{axis}" for sensor in ("ACC", "GYR") for axis in "XYZ"),
    *("Battery", "Counter", "Validation"),
)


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
    scale: float | None = Field(default=None, gt=0)
    exclude: tuple[str, ...] = ()


@dataclass(frozen=True)
class DeclaredChannel:
    """A channel as its stream or file describes it. `factor` turns raw counts into microvolts."""

    label: str = ""
    type: str = ""
    unit: str = ""
    factor: float | None = None


def normalise_name(label: str) -> str:
    """`C3..`, `CZ`, `EEG C3-REF` and `T5` become C3, Cz, C3 and P7. Others are only trimmed."""
    name = label.strip().rstrip(".") or label.strip()
    bare = _DECORATION.sub("", name)
    if not (match := _TEN_FIVE.fullmatch(bare.upper())):
        return name
    standard = match[1].replace("FP", "Fp") + match[2].lower()
    return _OLD_NAMES.get(standard, standard)


def declared_channels(info: Element) -> list[DeclaredChannel]:
    """One entry per column of an LSL stream, from its XML description."""
    count = int(info.findtext("channel_count") or 0)
    declared = []
    for node in info.findall("desc/channels/channel")[:count]:
        factor = (node.findtext("scalingfactor") or node.findtext("conversion") or "").strip()
        texts = [(node.findtext(key) or "").strip() for key in ("label", "type", "unit")]
        number = float(factor) if re.fullmatch(r"\d*\.?\d+([eE][+-]?\d+)?", factor) else None
        declared.append(DeclaredChannel(texts[0], texts[1], texts[2], number))
    if not declared and count == len(_UNICORN) and info.findtext("type") == "Data":
        return [DeclaredChannel(label) for label in _UNICORN]
    return declared + [DeclaredChannel()] * (count - len(declared))


def describe_channels(
    declared: Sequence[DeclaredChannel], overrides: ChannelOverrides
) -> tuple[tuple[Channel, ...], list[str]]:
    """The channels as Tactilab will treat them, and warnings about what had to be assumed."""
    if len(overrides.labels) > len(declared):
        raise InputError(
            f"The rig gives {len(overrides.labels)} labels, but the stream has {len(declared)} "
            "channels. Correct the rig's labels, or the amplifier's channel count."
        )
    labels = [*overrides.labels, *(each.label for each in declared[len(overrides.labels) :])]
    names = _unique([normalise_name(label) or f"Ch{n}" for n, label in enumerate(labels, 1)])
    kinds = _overridden_kinds(names, overrides)
    channels, unknown_units = [], set()
    for name, each in zip(names, declared, strict=True):
        kind = kinds.get(name) or _kind(name, each.type)
        scale = overrides.scale or _to_microvolts(overrides.unit or each.unit, each.factor)
        if scale is None and kind == "eeg":
            unknown_units.add(overrides.unit or each.unit or "none")
        scale = scale if kind in ("eeg", "eog") else None
        channels.append(Channel(name=name, kind=kind, to_microvolts=scale or 1))
    warnings = []
    if unlabelled := labels.count(""):
        warnings.append(
            f"{unlabelled} channels have no label, so scalp maps leave them out. A rig's "
            "'labels' can name them."
        )
    if unknown_units:
        warnings.append(
            f"The EEG's unit is given as '{', '.join(sorted(unknown_units))}', and is taken as "
            "microvolts. A rig's 'unit' or 'scale' can set it."
        )
    return tuple(channels), warnings


def amplitude_warning(spread_uv: float) -> str | None:
    """A warning if the typical channel's standard deviation is not that of EEG in microvolts."""
    if 0 < spread_uv < 0.05:
        cause = "volts or millivolts passed off as microvolts. Set the rig's 'unit' to V or mV"
    elif spread_uv > 1000:
        cause = "raw counts, or loose electrodes. Check them, then set the rig's 'scale'"
    else:
        return None
    return f"The EEG varies by {spread_uv:.2g} µV, which suggests {cause}."


def _unique(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    unique = []
    for name in names:
        seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return unique


def _overridden_kinds(names: list[str], overrides: ChannelOverrides) -> dict[str, ChannelKind]:
    by_folded = {name.casefold(): name for name in names}
    kinds: dict[str, ChannelKind] = {}
    for label, kind in (overrides.kinds | dict.fromkeys(overrides.exclude, "misc")).items():
        if (name := by_folded.get(normalise_name(label).casefold())) is None:
            raise InputError(
                f"The rig names a channel '{label}' that the stream lacks. {suggest(label, names)}"
            )
        kinds[name] = cast(ChannelKind, kind)
    return kinds


def _kind(name: str, declared_type: str) -> ChannelKind:
    declared_type = declared_type.casefold()
    if _TRIGGER.fullmatch(name) or declared_type in ("trigger", "stim", "markers", "marker"):
        return "trigger"
    if "eog" in name.casefold() or declared_type == "eog":
        return "eog"
    return "misc" if _NOT_EEG.fullmatch(name) or declared_type not in ("", "eeg") else "eeg"


def _to_microvolts(unit: str, factor: float | None) -> float | None:
    unit = unit.strip().casefold().removesuffix("s")
    if re.fullmatch(r"0|-[369]", unit):
        # mne-lsl gives the unit as a power of ten of volts.
        return 10.0 ** (int(unit) + 6)
    return _MICROVOLTS.get(unit, factor)
