"""Fitting a request to the model that it will run with."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.io.event_names import class_of
from analysis.registry import info_of
from analysis.report.folder import complete_results
from app.session.live.model_doubts import calibration_session
from app.session.request import Request
from protocols.errors import InputError
from protocols.formats.session_info import Feedback, SessionInfo, read_session_info
from protocols.model.protocol import Protocol
from protocols.reading.loading import keep_conditions
from protocols.study.rounds import path_from_a_session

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
        if request.bar:
            raise InputError("The bar shows a model's evidence. Add --model SESSION.")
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
    if request.bar and model.decoder.looks_at != "power":
        raise InputError(
            "This model decides from a brief response, so it has nothing to show while the "
            "stimulus lasts. Leave the bar out, or calibrate with the classifier rhythms."
        )
    if request.classes:
        protocol = keep_conditions(protocol, model.classes)
    session = calibration_session(request.model)
    calibration = read_session_info(session) if session else None
    levels = {**(calibration.levels if calibration else {}), **request.levels}
    warnings = (*request.warnings, *request.model_doubts)
    record = Feedback(
        calibration_session=(session or request.model).resolve().name,
        calibration_folder=path_from_a_session(request.root, session) if session else "",
        calibration_seed=_seed_of_the_head(calibration) if calibration else None,
        bar=request.bar,
        classes=model.classes,
        doubts=request.model_doubts,
    )
    request = replace(request, protocol=protocol, warnings=warnings, levels=levels)
    return Prepared(request, model, record)


def learnt_from_by(model: Path | None, protocol: Protocol) -> Path | None:
    """The earlier participants of a model's session, for the next round to learn from as well."""
    session = calibration_session(model) if model else None
    if not (session and info_of(protocol.outline.analysis.name).learns_from_others):
        return None
    analysed = (complete_results(session) or {}).get("learnt_from", {})
    names = (analysed.get("folder"), read_session_info(session).learn_from)
    folders = ((session / name).resolve() for name in names if name)
    return next((folder for folder in folders if folder.is_dir()), None)


def _seed_of_the_head(calibration: SessionInfo) -> int | None:
    """The virtual participant stays the same person through every round."""
    return calibration.feedback.calibration_seed if calibration.feedback else calibration.seed
