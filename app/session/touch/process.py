"""The process that reads the force sensor, so that a touch that goes wrong is named at once."""

import logging
import time

from app.session.ipc.messages import Ready
from app.session.ipc.pipes import Link
from app.session.touch.messages import TouchSetup
from app.session.touch.watch import TouchWatch
from hardware import platforms
from hardware.interfaces import DeviceError
from hardware.lsl.inlet import Inlet
from hardware.lsl.network import now, use_network_of
from hardware.lsl.sensors import await_samples
from hardware.rig import ForceConfig
from hardware.streams import force_source
from protocols.errors import InputError

_TURN_S, _FINDING_S, _SILENCE_S = 0.05, 2.0, 3.0
_log = logging.getLogger(__name__)


def serve(link: Link, setup: TouchSetup) -> None:
    platforms.current.give_way()
    use_network_of(setup.rig)
    config = setup.rig.force
    assert isinstance(config, ForceConfig)
    while not link.is_released:
        try:
            inlet = Inlet.find(config, _FINDING_S)
            inlet.offset_s()
            await_samples(inlet)
            _follow(link, inlet, TouchWatch(force_source(inlet.description, config)))
        except (DeviceError, InputError) as error:
            # The recorder tells the experimenter, and the analysis measures what was missed here.
            _log.warning("No force to measure: %s", error)
            time.sleep(1)


def _follow(link: Link, inlet: Inlet, watch: TouchWatch) -> None:
    link.send(Ready())
    heard_s = now()
    while not link.is_released:
        time.sleep(_TURN_S)
        while len((chunk := inlet.pull())[0]):
            heard_s = now()
            watch.push(chunk[0] + inlet.offset_s(), chunk[1])
            if len(chunk[0]) < inlet.most_per_pull:
                break
        while message := link.receive():
            watch.hear(message)
        for message in watch.news(now()):
            link.send(message)
        if now() > heard_s + _SILENCE_S:
            raise DeviceError("The force sensor sends nothing.")
