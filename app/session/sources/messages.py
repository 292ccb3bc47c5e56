"""What a board's process is told, and what it reports."""

from uuid import uuid4

from app.session.ipc.messages import Message, Setup
from hardware.lsl.inlet import OWN_SOURCE
from hardware.ports import Ports
from hardware.rig import EegConfig, Rig
from protocols.formats.session_info import SIMULATED_STREAM


class BoardSetup(Setup):
    role = "board"
    process = "app.session.sources.process"
    rig: Rig
    ports: Ports
    measures_impedances: bool = False


class Impedances(Message):
    """By electrode. None is for one that gave no reading."""

    kohm: dict[str, float | None]


def wire_board(rig: Rig) -> Rig:
    """The rig with the address of the stream that its board will have, if it has a board."""
    if not (isinstance(rig.eeg, EegConfig) and rig.eeg.board):
        return rig
    name = f"{SIMULATED_STREAM if rig.has_synthetic_eeg else 'Tactilab'}-Board"
    address = {"stream": name, "source_id": f"{OWN_SOURCE}board-{uuid4().hex}"}
    return rig.model_copy(update={"eeg": rig.eeg.model_copy(update=address)})


def board_setup(wired: Rig, ports: Ports, measures_impedances: bool = False) -> BoardSetup | None:
    if isinstance(wired.eeg, EegConfig) and wired.eeg.board:
        return BoardSetup(rig=wired, ports=ports, measures_impedances=measures_impedances)
    return None
