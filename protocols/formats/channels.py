"""What a stream's channels are: their names, kinds and units."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, cast
from xml.etree.ElementTree import Element

from pydantic import Field

from protocols.errors import InputError, suggest
from protocols.reading.numbers import number_in
from protocols.strict import Strict

ChannelKind = Literal["eeg", "eog", "trigger", "misc"]

_DECORATION = re.compile(r"^EEG[ _:-]*|[ _:-]+(REF|LE|AVG|AV|A1|A2|M1|M2|Vref)$", re.IGNORECASE)
_TEN_FIVE = re.compile(
    r"(FP|AFP|AFF|AF|FFC|FFT|FCC|FTT|FC|FT|F|CCP|CPP|CP|C|TTP|TPP|TP|T|PPO|POO|PO|P|OI|O|I|N)"
    r"(Z|10H?|[1-9]H?)"
)
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
# What programs put around an electrode's name. It stays in the name, which saved models hold.
_AROUND_A_NAME = re.compile(
    r"(?i)^(EEG\.|(ch)?\d+ ?[_:.-] ?(?=[a-z]))|[ _]*([(\[].*[)\]]|_[uµμm]V)$"
    r"|[ _:-]+(A1A2|M1M2|CAR)$"
)
_OTHER_ELECTRODES = re.compile(r"(?i)[AM][12]|CB[12]|[LR]PA|Nz|V?REF|Vertex Reference")
# BioSemi's, EGI's and ANT's caps.
_NUMBERED = re.compile(r"(?i)[A-HZ]\d{1,3}|\d{1,2}Z")
_TRIGGER = re.compile(
    r"(?i)trig.*|.*[ _-]?triggers?( ?in)?|trg|ttl[ _]?\d*|status|sti[ _]?\d*"
    r"|stim(ulus)?([ _]?(code|id))?|(din|dio|lpt)[ _]?\d*|parallel[ _]?port"
    r"|(event[ _]?)?(marke?r?s?|mkr\.?|mrk|codes?)[ _]?(\d*|channel|value(int)?|hardware)"
    r"|events?[ _]?(\d*|id|channel)|digital[ _]?(ios?|in|input)"
)
_EYES = re.compile(r"(?i).*eog.*|[LR]OC\b.*|[LRIS]O[12]|[HV]EO[LRUD]?|E[12] ?- ?[AM][12]")
# Anywhere in a name; then as a word of its own, as in `Resp. Effort`, `AccX` or `FDI force`.
_NOT_EEG = re.compile(
    r"(?i)counter|battery|aux|quality|validation|sync|timestamp|emg|ecg|ekg|accel|gyro|photo"
    r"|pupil|gaze|impedance|position|quaternion|respir|breath|pleth|spo2|sao2|temperature|torque"
    r"|force|motion|digital|analog|not used|interpolated|sample ?(index|number)"
    r"|marker[ _]?(index|type)"
)
_NOT_EEG_WORDS = re.compile(
    r"(?i)(?!fz)(acc|gyr|mag|pos|rot|quat|vel|mot|imu|f|m|t|ang|eye)?[xyz]"
    r"|acc|gyr|mag|pos|rot|quat|imu|gsr|eda|scr|resp|temp|ppg|pulse|heart|aib|erg|bip|chin|jaw"
    r"|muscle|fdi|apb|adm|fds|fcr|ecr|biceps|triceps|masseter|yaw|pitch|roll|angle|speed|velocity"
    r"|joystick|mouse|eye|audio|sound|mic|diode|light|button|key|response|packet|package|sample|index"
    r"|frame|count|time|trial|epoch|label|class|target|condition|cq|load|pressure|flow|snore|other"
    r"|hr|bvp|scl|fsr|misc|thenar|forearm|wrist|finger|piezo|vib|tactor|elapsed|lux|gnd|drl|cms"
)
_COUNTER = re.compile(
    r"(?i)(sample|packet|package)?[ _]?(counter|cnt)|sample[ _]?(index|number|count)"
    r"|(packet|package)[ _]?(num|number|index)"
)
_FACTOR = re.compile(r"(?i)scal(e|ing)[_-]?(factor)?|conversion([_-]?factor)?|lsb")
_SPARE_INPUT = re.compile(r"(?i)exg?[ _]?\d*")
_NOT_VOLTS = re.compile(
    r"(?i)m?g|milligs?|m/s.*|[mc]?m|[mk]?n|n[ ·*.-]?m+|deg.*|°.*|rad.*|%|percent|bpm|hz|[uμµ]s"
    r"|microsiemens|[kmμ]?(ohms?|ω)|m?s|seconds?|mmhg|k?pa|px|pixels?|meters?|newtons?|celsius|[uμµ]t"
)
_MAY_BE_EEG = re.compile(r"|eeg([ _-]?[ad]c)?|exg|electrode|scalp|voltage|data|signal|n/a|unknown")
_MICROVOLTS = {
    **dict.fromkeys(("microvolt", "microv", "uvolt", "uv", "μv"), 1.0),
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
    """A channel as its stream or file describes it.

    `factor` turns its numbers into its `unit`, or into microvolts if that is none of volts.
    `is_counts` is for whole numbers.
    """

    label: str = ""
    type: str = ""
    unit: str = ""
    factor: float | None = None
    is_bad_eeg: bool = False
    is_counts: bool = False


def normalise_name(label: str) -> str:
    """`C3..`, `CZ`, `EEG C3-REF` and `T5` become C3, Cz, C3 and P7. Others are only trimmed."""
    name = label.strip().rstrip(".") or label.strip()
    bare = _DECORATION.sub("", name)
    if not (match := _TEN_FIVE.fullmatch(bare.upper())):
        return name
    standard = match[1].replace("FP", "Fp") + match[2].lower()
    return _OLD_NAMES.get(standard, standard)


def is_electrode(label: str, numbered: bool = True) -> bool:
    """Whether a known cap has an electrode of this name, or the name is a pair of those."""
    parts = re.split(r"\s*-\s*", normalise_name(_AROUND_A_NAME.sub("", label)))
    known = (_TEN_FIVE, _OTHER_ELECTRODES, *[_NUMBERED] * numbered)
    names = [_DECORATION.sub("", part).upper() for part in parts]
    return all(any(each.fullmatch(name) for each in known) for name in names)


def electrode_in(label: str) -> str:
    """Without what programs put around it: `C3-A1A2`, `EEG.C3` and `C4_uV` are C3, C3 and C4."""
    return _DECORATION.sub("", normalise_name(_AROUND_A_NAME.sub("", label))) or label


def counter_among(names: Sequence[str]) -> int | None:
    """The column that numbers an amplifier's samples, if it has one."""
    return next((column for column, name in enumerate(names) if _COUNTER.fullmatch(name)), None)


def is_known_unit(unit: str) -> bool:
    return _to_microvolts(unit, None) is not None


def declared_channels(info: Element) -> list[DeclaredChannel]:
    """One entry per column of an LSL stream, from its XML description."""
    count = int(info.findtext("channel_count") or 0)
    is_counts = (info.findtext("channel_format") or "").startswith("int")
    declared = []
    for node in info.findall("desc/channels/channel")[:count]:
        label, kind, unit = (
            (node.findtext(key) or "").strip() for key in ("label", "type", "unit")
        )
        factors = (
            number_in((each.text or "").strip()) for each in node if _FACTOR.fullmatch(each.tag)
        )
        usable = (each for each in factors if each and 1e-30 < abs(each) < 1e30)
        factor = min(usable, key=lambda each: each == 1, default=None)
        declared.append(DeclaredChannel(label, kind, unit, factor, is_counts=is_counts))
    if not declared and count == len(_UNICORN) and info.findtext("type") == "Data":
        return [DeclaredChannel(label) for label in _UNICORN]
    return declared + [DeclaredChannel(is_counts=is_counts)] * (count - len(declared))


def describe_channels(
    declared: Sequence[DeclaredChannel], overrides: ChannelOverrides
) -> tuple[tuple[Channel, ...], list[str]]:
    """The channels as Tactilab will treat them, and warnings about what had to be assumed."""
    if len(overrides.labels) > len(declared):
        raise InputError(
            f"The rig gives {len(overrides.labels)} labels, but there are {len(declared)} "
            "channels. Correct the rig's labels, or the amplifier's channel count."
        )
    labels = [*overrides.labels, *(each.label for each in declared[len(overrides.labels) :])]
    names = _unique([normalise_name(label) or f"Ch{n}" for n, label in enumerate(labels, 1)])
    kinds = _overridden_kinds(names, overrides)
    channels, unknown_units = [], set()
    for name, each, found in zip(names, declared, _kinds_of(names, declared), strict=True):
        kind = kinds.get(name, found)
        scale = microvolts_of(each, overrides)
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
    if not (overrides.scale or overrides.unit):
        electrodes = [d for d, own in zip(declared, channels, strict=True) if own.kind == "eeg"]
        warnings += _doubts_of_scale(electrodes)
    if unknown_units and not any(each.is_counts and not overrides.unit for each in declared):
        warnings.append(
            f"The EEG's unit is given as '{', '.join(sorted(unknown_units))}', and is taken as "
            "microvolts. Set it with --unit, or a rig's 'unit' or 'scale'."
        )
    eeg = [each.name for each in channels if each.kind == "eeg"]
    is_numbered = 2 * sum(is_electrode(name, numbered=False) for name in eeg) <= len(eeg)
    strangers = [name for name in eeg if not is_electrode(name, is_numbered) and name not in kinds]
    if strangers and len(eeg) - len(strangers) >= min(len(strangers), 4):
        warnings.append(
            f"These are taken as EEG, though they are not named like the electrodes: "
            f"{', '.join(strangers[:12])}{', ...' * (len(strangers) > 12)}. If one is something "
            "else, leave it out with --exclude, or a rig's 'exclude'."
        )
    return tuple(channels), warnings


def microvolts_of(channel: DeclaredChannel, overrides: ChannelOverrides) -> float | None:
    """What one of its numbers is worth, if that is known. What a rig says comes first."""
    if overrides.scale:
        return overrides.scale
    of_the_unit = _to_microvolts(overrides.unit or channel.unit, None)
    if of_the_unit and channel.is_counts and channel.factor:
        return of_the_unit * channel.factor
    return of_the_unit or channel.factor


def _doubts_of_scale(electrodes: Sequence[DeclaredChannel]) -> Iterator[str]:
    advice = "If that is wrong, give the microvolts of one as the rig's 'scale', or use --unit."
    if counts := [each for each in electrodes if each.is_counts and not each.factor]:
        taken_as = counts[0].unit if is_known_unit(counts[0].unit) else "microvolts"
        yield f"The EEG comes as raw counts with no scale, which are taken as {taken_as}. {advice}"
    for each in electrodes:
        # Some programs scale their numbers themselves, and still state the factor.
        if not each.is_counts and is_known_unit(each.unit) and each.factor not in (None, 1):
            yield (
                f"The EEG states a factor of {each.factor:g}, but its numbers are not counts, so "
                f"they are taken as {each.unit} already. {advice}"
            )
            return


def amplitude_warning(spread_uv: float) -> str | None:
    """A warning if the typical channel's standard deviation is not that of EEG in microvolts."""
    if 0 < spread_uv < 0.05:
        cause = (
            "volts or millivolts passed off as microvolts. Set --unit, or the rig's 'unit', "
            "to V or mV"
        )
    elif spread_uv > 1000:
        cause = "raw counts, or loose electrodes. Check them, then set --unit, or the rig's 'scale'"
    else:
        return None
    return f"The EEG varies by {spread_uv:.2g} µV, which suggests {cause}."


def _kinds_of(names: list[str], declared: Sequence[DeclaredChannel]) -> list[ChannelKind]:
    """Some channels can only be told by those beside them."""
    pairs = list(zip(names, declared, strict=True))
    kinds = [kind_of(name, each.type, each.unit) for name, each in pairs]
    has_volts = any(is_known_unit(each.unit) and is_electrode(each.label) for each in declared)
    plain = [re.sub(r" \(\d+\)$", "", name).casefold() for name in names]
    for index, (name, each) in enumerate(pairs):
        axes = [plain[index].replace("z", axis) for axis in "xy"]
        # The Fz that follows Fx and Fy is a force.
        is_third_axis = axes[0] != axes[1] and plain[max(index - 2, 0) : index] == axes
        lacks_volts = has_volts and not _to_microvolts(each.unit, each.factor)
        if kinds[index] == "eeg" and (is_third_axis or (lacks_volts and not is_electrode(name))):
            kinds[index] = "misc"
    if "eeg" not in kinds:
        # An amplifier whose inputs are all called ExG has its EEG on them.
        for index, (name, each) in enumerate(pairs):
            if _SPARE_INPUT.fullmatch(name):
                kinds[index] = kind_of("", each.type, each.unit)
    return kinds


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
                f"There is no channel '{label}' to leave out, or give a kind. "
                + suggest(label, names)
            )
        kinds[name] = cast(ChannelKind, kind)
    return kinds


def kind_of(name: str, declared_type: str = "", unit: str = "") -> ChannelKind:
    """By type, name or unit. Many programs call every channel EEG, so that type settles nothing."""
    declared_type = declared_type.strip().casefold()
    if _TRIGGER.fullmatch(name) or _TRIGGER.fullmatch(declared_type):
        return "trigger"
    if _EYES.fullmatch(name) or "eog" in declared_type:
        return "eog"
    if not _MAY_BE_EEG.fullmatch(declared_type) or _NOT_VOLTS.fullmatch(unit.strip()):
        return "misc"
    if is_electrode(name):
        return "eeg"
    words = re.findall(r"[A-Z]{2,}(?![a-z])|[A-Z]?[a-z]+|[A-Z]", re.sub(r"\d+[A-Z]+$", "", name))
    is_named = _NOT_EEG.search(name) or any(map(_NOT_EEG_WORDS.fullmatch, words))
    return "misc" if is_named or _SPARE_INPUT.fullmatch(name) else "eeg"


def _to_microvolts(unit: str, factor: float | None) -> float | None:
    unit = re.sub(r"(?<=[a-z])[ -]", "", unit.strip().casefold()).removesuffix("s")
    if re.fullmatch(r"0|-[369]", unit):
        # mne-lsl gives the unit as a power of ten of volts.
        return 10.0 ** (int(unit) + 6)
    return _MICROVOLTS.get(unit, factor)
