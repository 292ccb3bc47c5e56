"""Fitting a request to the model that it will run with."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from analysis.io.event_names import class_of
from app.session.live.model_doubts import calibration_session
from app.session.request import Request
from protocols.errors import InputError
from protocols.formats.session_info import Feedback, read_session_info
from protocols.reading.loading import keep_conditions

if TYPE_CHECKING:
    from analysis.live.model import Model


@dataclass(frozen=True)
class Prepared:
    request: Request
    model: "Model"
    record: Feedback


def prepare_feedback(request: Request) -> Prepared | None:
    """None for a session without feedback."""
    if request.model is None:
        if request.classes:
            raise InputError("Classes can be chosen only with a model. Add --model SESSION.")
        return None
    from analysis.live.model import Model

    model = Model.load(request.model, request.classes)
    protocol = request.protocol
    known = {class_of(each.name, model.classes, exact=True) for each in protocol.conditions}
    if request.rig.eeg is None or not protocol.outline.eeg:
        raise InputError("A model needs EEG. Use a rig with an amplifier, and a study with EEG.")
    if unknown := [name for name in model.classes if name not in known]:
        raise InputError(
            f"The model tells {', '.join(model.classes)} apart, and the protocol has no condition "
            f"'{unknown[0]}'. Run the protocol that it was calibrated with."
        )
    if request.classes:
        protocol = keep_conditions(protocol, model.classes)
    session = calibration_session(request.model)
    calibration = read_session_info(session) if session else None
    levels = {**(calibration.levels if calibration else {}), **request.levels}
    warnings = (*request.warnings, *request.model_doubts)
    record = Feedback(
        calibration_session=(session or request.model).resolve().name,
        calibration_seed=calibration.seed if calibration else None,
        classes=model.classes,
        doubts=request.model_doubts,
    )
    request = replace(request, protocol=protocol, warnings=warnings, levels=levels)
    return Prepared(request, model, record)
