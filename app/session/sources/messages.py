"""What a board's process is told."""

from uuid import uuid4

from app.session.ipc.messages import Setup
from hardware.lsl.inlet import OWN_SOURCE
from hardware.rig import EegConfig, Rig
from protocols.formats.session_info import SIMULATED_STREAM


class BoardSetup(Setup):
    role = "board"
    process = "app.session.sources.process"
    rig: Rig


def wire_board(rig: Rig) -> Rig:
    """The rig with the address of the stream that its board will have, if it has a board."""
    if not (isinstance(rig.eeg, EegConfig) and rig.eeg.board):
        return rig
    name = f"{SIMULATED_STREAM if rig.has_synthetic_eeg else 'Tactilab'}-Board"
    address = {"stream": name, "source_id": f"{OWN_SOURCE}board-{uuid4().hex}"}
    return rig.model_copy(update={"eeg": rig.eeg.model_copy(update=address)})


def board_setup(wired: Rig) -> BoardSetup | None:
    return BoardSetup(rig=wired) if isinstance(wired.eeg, EegConfig) and wired.eeg.board else None
