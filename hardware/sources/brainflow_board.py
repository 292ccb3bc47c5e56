"""An amplifier that BrainFlow reaches by a serial port, USB or Bluetooth."""

import logging
import re
import time
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hardware.extras import import_extra
from hardware.interfaces import DeviceError
from hardware.lsl.network import now
from hardware.ports import Ports
from hardware.rig import EegConfig
from hardware.sources.impedances import has_impedances, measure_kohm
from hardware.streams import Description
from protocols.errors import suggest
from protocols.formats.channels import DeclaredChannel
from resources.system_libraries import missing_for

# The others look for their device on the network, or have no EEG.
_LOCAL = re.compile(
    r"(?!.*wifi)(synthetic|cyton|ganglion|unicorn|muse|brainbit|ant-neuro|explore|freeeeg"
    r"|neuropawn|enophone|pieeg|ironbci|callibri-eeg).*"
)
_MAC_ADDRESS = re.compile(r"(?i)([0-9a-f]{2}:){5}[0-9a-f]{2}")
# A float32 cannot count much further.
_COUNTER_CYCLE = 2**20
_SILENT_S = 3.0
_log = logging.getLogger(__name__)


class Board:
    """Its stream has the EEG in microvolts, any trigger input, and then the board's counter.

    If it `measures`, its `impedances_kohm` are by electrode, where the board can give them.
    """

    def __init__(self, config: EegConfig, ports: Ports, measures: bool = False) -> None:
        ports.require_told_apart(config.port)
        library, self._name = _library(), str(config.board)
        self._errors, number = library.BrainFlowError, _number_of(self._name, library)
        about = library.BoardShim.get_board_descr(number)
        if not (rows := about.get("eeg_channels")):
            raise DeviceError(f"The board '{self._name}' has no EEG channels. Choose another.")
        is_ant = self._name.startswith("ant-neuro")
        triggers = about["other_channels"][:1] if is_ant else []
        self._rows = [*rows, *triggers, about["package_num_channel"]]
        rate_hz = config.rate_hz or about["sampling_rate"]
        if rate_hz != about["sampling_rate"] and not is_ant:
            raise DeviceError(
                f"The board '{self._name}' runs at {about['sampling_rate']} Hz. Remove the rig's "
                "'rate_hz'."
            )
        self._electrodes = len(rows)
        # BrainFlow passes ANT's volts on as they are.
        self._to_microvolts = 1e6 if is_ant else 1
        # An Athena's number holds a block's place too, and would seem to skip.
        counter = "Packet" if "athena" in self._name else "Counter"
        self._stamp_row = about["timestamp_channel"]
        names = about.get("eeg_names", "").split(",")
        labels = names if len(names) == len(rows) else [f"Ch{n + 1}" for n in range(len(rows))]
        channels = [DeclaredChannel(label, "EEG", "microvolts") for label in labels]
        channels += [DeclaredChannel("Trigger", "Trigger") for _ in triggers]
        self.description = Description(
            *(config.stream, "EEG", rate_hz, "float32"),
            *((*channels, DeclaredChannel(counter, "Counter")), config.source_id or ""),
        )
        where = library.BrainFlowInputParams()
        where.serial_port, where.serial_number = config.port or "", config.serial_number or ""
        if _MAC_ADDRESS.fullmatch(where.serial_number):
            where.mac_address, where.serial_number = where.serial_number, ""
        elif where.serial_number and self._name == "ganglion":
            raise DeviceError(
                "A Ganglion on its dongle is chosen by its Bluetooth address. Give that as the "
                "rig's 'serial_number', as in d2:b4:11:81:48:ad, or leave it out."
            )
        self._board = library.BoardShim(number, where)
        self.impedances_kohm: dict[str, float | None] = {}
        try:
            self._board.prepare_session()
            if measures and has_impedances(self._name):
                self._measure(about, [*config.labels, *labels[len(config.labels) :]])
            if is_ant and config.rate_hz:
                self._board.config_board(f"sampling_rate:{rate_hz:.0f}")
            self._board.start_stream()
        except self._errors as error:
            self.close()
            # BrainFlow gives a library that it cannot load as a general error.
            raise DeviceError(
                f"The board '{self._name}' cannot be opened ({error}). Switch it on, plug in its "
                "dongle, close other programs that use it, and check the rig's 'port'. "
                f"{missing_for('BrainFlow')}".strip()
            ) from error
        self._heard_s = now()

    def read(self) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
        """Stamps on the LSL clock, and samples. BrainFlow says nothing of a board that stops."""
        data = self._board.get_board_data()
        if data.size:
            self._heard_s = now()
        elif now() > self._heard_s + _SILENT_S:
            raise DeviceError(
                f"The board '{self._name}' sends nothing. Check its battery and its dongle."
            )
        stamps_s = data[self._stamp_row] + now() - time.time()
        samples = data[self._rows]
        samples[: self._electrodes] *= self._to_microvolts
        samples[-1] %= _COUNTER_CYCLE
        return stamps_s, np.ascontiguousarray(samples.T, np.float32)

    def _measure(self, about: dict[str, Any], labels: list[str]) -> None:
        """The board is then opened afresh, so that no setting of the measurement stays."""
        try:
            found = measure_kohm(self._name, self._board, about)
        except (self._errors, UnicodeDecodeError) as error:
            _log.warning("The board gave no impedances: %s", error)
            found = [np.nan] * len(labels)
        pairs = zip(labels, found, strict=False)
        self.impedances_kohm = {
            n: round(kohm, 1) if np.isfinite(kohm) else None for n, kohm in pairs
        }
        self._board.release_session()
        self._board.prepare_session()

    def close(self) -> None:
        try:
            if self._board.is_prepared():
                self._board.release_session()
        except self._errors as error:
            _log.warning("The board could not be released: %s", error)


def _number_of(name: str, library: Any) -> int:
    every = {e.name.lower().replace("_board", "").replace("_", "-"): e for e in library.BoardIds}
    local = [each for each in every if _LOCAL.fullmatch(each)]
    if name in local:
        return int(every[name])
    if name in every:
        raise DeviceError(
            f"Tactilab does not open the board '{name}'. Publish it with its maker's LSL program, "
            "and give the rig that 'stream'."
        )
    raise DeviceError(f"BrainFlow has no board '{name}'. {suggest(name, local)}")


def _library() -> Any:
    board_shim = import_extra("brainflow.board_shim", "This amplifier", "brainflow")
    # It asks for its own module's files, which Python 3.11 gives only for a package.
    board_shim.files = lambda _: files("brainflow")
    return board_shim
