"""Measuring a BrainFlow board's electrodes. No board can do that while it records EEG."""

import time
from typing import Any, NamedTuple

import numpy as np


class _Mode(NamedTuple):
    start: str
    stop: str
    kohm_per_unit: float


# The boards that have rows of resistances, by how their names begin.
_MODES = {
    "synthetic": _Mode("", "", 0.001),
    "ganglion": _Mode("z", "Z", 0.5),
    "brainbit": _Mode("CommandStartResist", "CommandStopResist", 0.001),
    "ant-neuro": _Mode("impedance_mode:1", "impedance_mode:0", 0.001),
}
_LISTEN_S, _LONGEST_S = 0.5, 6.0
# A Cyton passes this alternating current through one electrode and a resistor of its own.
_TEST_NA, _TEST_HZ, _OWN_KOHM = 6.0, 31.25, 2.2
_SETTLE_S, _SAMPLES = 0.5, 128


def has_impedances(name: str) -> bool:
    return name == "cyton" or name.startswith(tuple(_MODES))


def measure_kohm(name: str, board: Any, about: dict[str, Any]) -> list[float]:
    """For the first channels, on a board that is prepared. NaN is for one that did not answer."""
    if name == "cyton":
        board.start_stream()
        found = [np.nan] * len(about["eeg_channels"])
        for index, row in enumerate(about["eeg_channels"]):
            found[index] = _by_test_current(board, index + 1, row, about["sampling_rate"])
            if np.isnan(found[index]):
                break
        return found
    mode = next(each for start, each in _MODES.items() if name.startswith(start))
    rows = about.get("resistance_channels", [])[: len(about["eeg_channels"])]
    if mode.start:
        board.config_board(mode.start)
    board.start_stream()
    latest, stop_s = np.full(len(rows), np.nan), time.monotonic() + _LONGEST_S
    while np.isnan(latest).any() and time.monotonic() < stop_s:
        time.sleep(_LISTEN_S)
        for index, values in enumerate(board.get_board_data()[rows]):
            if (values > 0).any():
                latest[index] = values[values > 0][-1]
    board.stop_stream()
    if mode.stop:
        board.config_board(mode.stop)
    return (latest * mode.kohm_per_unit).tolist()


def _by_test_current(board: Any, channel: int, row: int, rate_hz: float) -> float:
    """The channel is set as OpenBCI's own program sets it: a gain of 1, and off the reference."""
    board.config_board(f"x{channel}000100X")
    board.config_board(f"z{channel}01Z")
    time.sleep(_SETTLE_S)
    board.get_board_data()
    stop_s = time.monotonic() + _LONGEST_S / 2
    while board.get_board_data_count() < _SAMPLES and time.monotonic() < stop_s:
        time.sleep(0.02)
    microvolts = board.get_board_data()[row, :_SAMPLES]
    board.config_board(f"z{channel}00Z")
    board.config_board(f"x{channel}060110X")
    if len(microvolts) < _SAMPLES:
        return np.nan
    # A band, and not the one frequency, since a lost packet shifts the wave's phase.
    steps = np.arange(_SAMPLES)
    drift = np.polyval(np.polyfit(steps, microvolts, 1), steps)
    spectrum = 2 * np.abs(np.fft.rfft(microvolts - drift)) / _SAMPLES
    is_near = np.abs(np.fft.rfftfreq(_SAMPLES, 1 / rate_hz) - _TEST_HZ) < 8
    return max(float(np.linalg.norm(spectrum[is_near])) / _TEST_NA - _OWN_KOHM, 0)
