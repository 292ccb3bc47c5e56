"""A board's process. It ends when the board fails, and a session then starts another."""

import time
from contextlib import closing

from app.session.ipc.pipes import Link
from app.session.sources.messages import BoardSetup, Impedances
from hardware import platforms
from hardware.claims import claim
from hardware.lsl.network import now, use_network_of
from hardware.lsl.outlet import Outlet
from hardware.rig import EegConfig
from hardware.sources.brainflow_board import Board

_READ_EVERY_S = 0.01
_LINGER_S = 1.0


def serve(link: Link, setup: BoardSetup) -> None:
    use_network_of(setup.rig)
    config = setup.rig.eeg
    assert isinstance(config, EegConfig)
    ports = {platforms.current.port_address(config.port): "Amplifier"} if config.port else {}
    with claim(ports), closing(Board(config, setup.ports, setup.measures_impedances)) as board:
        if board.impedances_kohm:
            link.send(Impedances(kohm=board.impedances_kohm))
        outlet, stop_s = Outlet(board.description), None
        while stop_s is None or now() < stop_s:
            time.sleep(_READ_EVERY_S)
            stamps_s, samples = board.read()
            if len(stamps_s):
                outlet.push_samples(stamps_s, samples)
            if stop_s is None and link.is_released:
                # If the console has died, the recorder is still draining.
                stop_s = now() + (_LINGER_S if outlet.has_listener() else 0)
