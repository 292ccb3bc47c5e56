"""One analogue output of a National Instruments card, through NI-DAQmx."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hardware.extras import import_extra
from hardware.interfaces import DeviceError

_WRITE_S = 1.0
_log = logging.getLogger(__name__)


class NiOutput:
    """Each buffer has a task of its own, so nothing of an earlier one can be played again.

    NI-DAQmx itself refuses a sample beyond `most_v`.
    """

    def __init__(self, channel: str, most_v: float, rate_hz: float, server: str | None) -> None:
        self._library = import_extra("nidaqmx", "This stimulator")
        self._channel, self._most_v, self._rate_hz = channel, most_v, rate_hz
        self._name = "Tactilab " + channel.casefold().replace("/", " ")
        self._task: Any = None
        self._connection: Any = None
        self._options: Any = None
        if server:
            grpc = import_extra("grpc", "A gRPC server", '"nidaqmx[grpc]"')
            self._connection = grpc.insecure_channel(server, [("grpc.enable_http_proxy", 0)])
            self._options = self._library.GrpcSessionOptions(self._connection, self._name)
        # A server keeps the task of a process that was killed. Joining it lets it be ended.
        self._has_orphan = bool(server)

    def load(self, volts: NDArray[np.float64]) -> None:
        constants = self._library.constants
        with self._failing():
            task = self._task = self._new_task()
            self._add_channel(task)
            task.timing.cfg_samp_clk_timing(
                self._rate_hz,
                sample_mode=constants.AcquisitionType.FINITE,
                samps_per_chan=len(volts),
            )
            if not math.isclose(rate_hz := task.timing.samp_clk_rate, self._rate_hz, rel_tol=0.005):
                raise DeviceError(
                    f"The card's clock runs at {rate_hz:g} Hz in place of {self._rate_hz:g} Hz, "
                    "which would change every pulse's width. Correct the rig's 'sample_rate_hz'."
                )
            task.write(volts, auto_start=False, timeout=_WRITE_S)
            # The slow part of starting is done here, ahead of the deadline.
            task.control(constants.TaskMode.TASK_COMMIT)

    def start(self) -> None:
        with self._failing():
            self._loaded().start()

    def is_done(self) -> bool:
        with self._failing():
            return bool(self._task and self._task.is_task_done())

    def unload(self) -> None:
        task, self._task = self._task, None
        if task:
            self._has_orphan = bool(self._connection)
            with self._failing():
                task.close()
            self._has_orphan = False

    def zero(self) -> None:
        with self._failing():
            task = self._new_task()
            try:
                self._add_channel(task)
                task.write(0.0, auto_start=True, timeout=_WRITE_S)
            finally:
                task.close()

    def close(self) -> None:
        if self._connection:
            self._connection.close()

    def _loaded(self) -> Any:
        if self._task is None:
            raise DeviceError("The pulse was called off, since the computer had stalled.")
        return self._task

    def _new_task(self) -> Any:
        if self._has_orphan:
            self._library.Task(self._name, grpc_options=self._options).close()
            self._has_orphan = False
        return self._library.Task(self._name if self._options else "", grpc_options=self._options)

    def _add_channel(self, task: Any) -> None:
        task.ao_channels.add_ao_voltage_chan(
            self._channel, min_val=-self._most_v, max_val=self._most_v
        )

    @contextmanager
    def _failing(self) -> Iterator[None]:
        errors = self._library.errors
        try:
            yield
        except (errors.DaqNotFoundError, errors.DaqNotSupportedError) as error:
            raise DeviceError(
                "NI's driver, NI-DAQmx, is not on this computer. Install it from ni.com, and "
                "start again."
            ) from error
        except errors.Error as error:
            cause = str(error).strip().partition("\n")[0].rstrip(".")
            raise DeviceError(
                f"The analogue output {self._channel} failed ({cause}). Check the card's cable and "
                "its power, close other programs that use it, and check the rig's 'channel'."
            ) from error


def ni_channels() -> list[str]:
    """The analogue outputs of this computer's cards."""
    try:
        import nidaqmx.system
    except ImportError:
        return []
    try:
        cards = nidaqmx.system.System.local().devices
        return [name for card in cards for name in card.ao_physical_chans.channel_names]
    except nidaqmx.errors.Error as error:
        _log.info("No NI cards can be listed: %s", error)
        return []
