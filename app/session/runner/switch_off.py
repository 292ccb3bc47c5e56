"""The process that clears a rig's outputs after a runner that did not get to do so."""

import logging
import threading

from app.session.ipc.pipes import Link
from app.session.runner.messages import SwitchOffSetup
from hardware.clocks import RealClock
from hardware.interfaces import DeviceError
from hardware.lsl.network import now, use_network_of
from hardware.outputs import Outputs, claim_outputs

_log = logging.getLogger(__name__)


def serve(link: Link, setup: SwitchOffSetup) -> None:
    """Each device is opened, silenced and closed on a thread of its own, in case one hangs."""
    use_network_of(setup.rig)
    clock = RealClock(now)
    clock.now()

    def switch_off(name: str) -> None:
        try:
            with Outputs(setup.rig, setup.ports, clock, setup.rate_hz, lambda _: None) as outputs:
                outputs.open(name)
        except DeviceError as error:
            _log.error("'%s' could not be switched off: %s", name, error)

    with claim_outputs(setup.rig):
        threads = [
            threading.Thread(target=switch_off, args=(name,)) for name in setup.rig.real_outputs
        ]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
