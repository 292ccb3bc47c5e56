"""The live classifier's process."""

import logging
import time
from pathlib import Path

from analysis.live.model import Model
from app.session.ipc.messages import Ready
from app.session.ipc.pipes import Link
from app.session.live.messages import DecoderSetup, Evidence, Prediction
from app.session.live.prediction import POLL_S, Predictor
from hardware.interfaces import DeviceError
from hardware.lsl.inlet import Inlet
from hardware.lsl.network import use_network_of
from hardware.lsl.sensors import connect
from hardware.rig import StreamAddress
from protocols.formats.session_info import MARKER_STREAM

_FIND_S = 5.0
_log = logging.getLogger(__name__)


def serve(link: Link, setup: DecoderSetup) -> None:
    use_network_of(setup.rig)
    model, rig = Model.load(Path(setup.model)), setup.rig.amplifier_only()
    markers = Inlet.find(
        StreamAddress(stream=MARKER_STREAM, source_id=setup.marker_source), _FIND_S
    )
    predictor = Predictor(model, markers, setup.prediction_source, setup.has_bar)
    predictor.attach(connect(rig, _FIND_S))
    link.send(Ready())
    is_attached = True
    while not link.is_released:
        try:
            if not is_attached:
                predictor.attach(connect(rig, _FIND_S))
                is_attached = True
            for onset_s, truth, (label, probabilities, reason), *_ in predictor.poll():
                probability = probabilities[label] if label else None
                link.send(
                    Prediction(
                        onset_s=onset_s,
                        truth=truth,
                        label=label,
                        probability=probability,
                        reason=reason,
                    )
                )
            if evidence := predictor.evidence():
                link.send(Evidence(onset_s=evidence[0], probability=evidence[1]))
        except DeviceError as error:
            # The recorder raises the alarm; this only has to be there when the EEG is back.
            _log.warning("%s", error)
            is_attached = False
        time.sleep(POLL_S)
