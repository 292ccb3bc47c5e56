"""Boards that have no emulator, with BrainFlow's own tables and a stand-in for its session."""

from unittest.mock import Mock

import numpy as np
import pytest

from hardware import DeviceError
from hardware.ports import Ports
from hardware.rig import EegConfig
from hardware.sources import brainflow_board


@pytest.fixture
def shim(monkeypatch):
    pytest.importorskip("brainflow", reason="BrainFlow is not installed")
    library = brainflow_board._library()
    made = Mock(get_board_descr=library.BoardShim.get_board_descr)
    own = {
        key: getattr(library, key) for key in ("BoardIds", "BrainFlowError", "BrainFlowInputParams")
    }
    monkeypatch.setattr(brainflow_board, "_library", lambda: Mock(BoardShim=made, **own))
    return made


def opened(**keys):
    return brainflow_board.Board(EegConfig(**keys), Ports(ports=()))


def test_an_ant_amplifier_gives_microvolts_its_triggers_and_the_rigs_rate(shim):
    board = opened(board="ant-neuro-ee-221", rate_hz=1000)
    data = np.zeros((22, 2))
    data[0], data[1], data[19] = (2**24 + 1, 2**24 + 2), 15e-6, 7
    shim.return_value.get_board_data.return_value = data
    assert board.read()[1][:, [0, -2, -1]].tolist() == [[15, 7, 1], [15, 7, 2]]
    shim.return_value.config_board.assert_called_once_with("sampling_rate:1000")
    assert (board.description.rate_hz, board.description.channels[-2].label) == (1000, "Trigger")


def test_a_ganglion_is_chosen_by_its_address_and_no_option_is_ignored(shim):
    opened(board="ganglion", port="COM3", serial_number="d2:b4:11:81:48:ad")
    assert shim.call_args.args[1].mac_address == "d2:b4:11:81:48:ad"
    with pytest.raises(DeviceError, match="Bluetooth address"):
        opened(board="ganglion", port="COM3", serial_number="Ganglion-48ad")
    with pytest.raises(DeviceError, match="runs at 200 Hz"):
        opened(board="ganglion", port="COM3", rate_hz=250)
