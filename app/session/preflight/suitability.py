"""Whether the amplifier that is connected suits the protocol, and the model."""

from typing import TYPE_CHECKING

from analysis.registry import info_of
from protocols.errors import InputError
from protocols.formats.session_info import EegSource
from protocols.model.protocol import Protocol

if TYPE_CHECKING:
    from analysis.live.model import Model


def differences_from_design(protocol: Protocol, eeg: EegSource | None) -> list[str]:
    """Warnings, since a study runs on whatever channels and rate the rig has."""
    if eeg is None:
        needs_eeg = info_of(protocol.outline.analysis.name).needs_eeg
        return ["This rig records no EEG, which the study's analysis needs."] * needs_eeg
    if (designed := protocol.outline.amplifier) is None:
        return []
    warnings = []
    if abs(eeg.rate_hz - designed.rate_hz) > 0.5:
        warnings.append(
            f"The amplifier runs at {eeg.rate_hz:g} Hz; the protocol was designed for "
            f"{designed.rate_hz:g} Hz."
        )
    if missing := [name for name in designed.channels if name not in eeg.eeg_names]:
        warnings.append(
            f"The rig has {len(eeg.eeg_names)} EEG channels, and lacks {len(missing)} of the "
            f"{len(designed.channels)} that the protocol was designed for "
            f"({', '.join(missing[:6])}{', ...' if len(missing) > 6 else ''})."
        )
    return warnings


def require_fit(model: "Model", eeg: EegSource) -> None:
    if differences := model.differences(eeg.eeg_names, eeg.rate_hz):
        raise InputError(
            f"The model does not fit this rig: {'; '.join(differences)}. Use the rig that it was "
            "calibrated on, or calibrate again."
        )
