"""What the user says of outside recordings: by options, or by the rig that made them."""

from collections.abc import Sequence
from typing import Any

from analysis.io.contents import Choices
from protocols.errors import InputError
from protocols.formats.channels import ChannelOverrides, is_known_unit

FOR_OUTSIDE_FILES = (
    "--exclude, --markers, --trigger-mask, --unit and --rig are for outside recordings."
)


def choices_of(
    stream: str | None,
    exclude: Sequence[str],
    markers: str | None,
    trigger_mask: int | None,
    unit: str | None,
    rig: Any,
    classes: Sequence[str] = (),
) -> Choices:
    """`rig` is a `hardware.Rig`, which this package does not import. An option wins over it."""
    if unit is not None and not is_known_unit(unit):
        raise InputError(f"The unit '{unit}' is not known. Choose from: V, mV, uV, nV.")
    if trigger_mask is not None and not 0 < trigger_mask < 2**62:
        raise InputError("The trigger mask must be a whole number, 1 or more, such as 255.")
    eeg = rig.eeg if rig is not None and isinstance(rig.eeg, ChannelOverrides) else None
    said = {key: getattr(eeg, key) for key in ChannelOverrides.model_fields} if eeg else {}
    excluded = [exclude] if isinstance(exclude, str) else exclude
    said["exclude"] = (*said.get("exclude", ()), *excluded)
    if unit is not None:
        said |= {"unit": unit, "scale": None}
    if eeg is not None:
        stream = stream or rig.eeg.stream or None
        # The default mask would rename a code above 255, which nobody has asked for.
        trigger_mask = trigger_mask or (
            rig.eeg.trigger_mask if rig.eeg.trigger_mask != 255 else None
        )
    return Choices(stream, ChannelOverrides(**said), markers, trigger_mask, classes)
