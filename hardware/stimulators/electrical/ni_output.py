"""A stimulator's analogue channels on a National Instruments card, through NI-DAQmx."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hardware.extras import import_extra
from hardware.interfaces import DeviceError
from hardware.stimulators.electrical.voltage_settings import MARKER_V, VoltageSettings

_WRITE_S = 1.0
_log = logging.getLogger(__name__)


class NiOutput:
    """Each buffer has a task of its own, so nothing of an earlier one can be played again.

    NI-DAQmx itself refuses a sample beyond the rig's cap.
    """

    def __init__(self, settings: VoltageSettings) -> None:
        channel, server = settings.channel, settings.server
        self._library = import_extra("nidaqmx", "This stimulator")
        self._settings = settings
        self._channel, self._rate_hz = channel, settings.sample_rate_hz
        self._name = "Tactilab " + channel.casefold().replace("/", " ")
        self._task: Any = None
        self._monitor: Any = None
        self._samples = 0
        self._connection: Any = None
        self._options: Any = None
        if server:
            grpc = import_extra("grpc", "A gRPC server", '"nidaqmx[grpc]"')
            self._connection = grpc.insecure_channel(server, [("grpc.enable_http_proxy", 0)])
            self._options = self._library.GrpcSessionOptions(self._connection, self._name)
        # A server keeps the task of a process that was killed. Joining it lets it be ended.
        self._has_orphan = bool(server)
        if refusal := self._refusal():
            self.close()
            raise DeviceError(refusal)

    def load(self, volts: NDArray[np.float64]) -> None:
        constants = self._library.constants
        with self._failing():
            task = self._task = self._new_task()
            self._add_channel(task)
            task.timing.cfg_samp_clk_timing(
                self._rate_hz,
                sample_mode=constants.AcquisitionType.FINITE,
                samps_per_chan=volts.shape[1],
            )
            if not math.isclose(rate_hz := task.timing.samp_clk_rate, self._rate_hz, rel_tol=0.005):
                raise DeviceError(
                    f"The card's clock runs at {rate_hz:g} Hz in place of {self._rate_hz:g} Hz, "
                    "which would change every pulse's width. Correct the rig's 'sample_rate_hz'."
                )
            task.write(volts.squeeze(), auto_start=False, timeout=_WRITE_S)
            # The slow part of starting is done here, ahead of the deadline.
            task.control(constants.TaskMode.TASK_COMMIT)
            if self._settings.monitor_channel:
                self._arm_monitor(volts.shape[1])

    def start(self) -> None:
        with self._failing():
            self._loaded().start()

    def is_done(self) -> bool:
        with self._failing():
            return bool(self._task and self._task.is_task_done())

    def monitored_v(self) -> NDArray[np.float64] | None:
        if not self._settings.monitor_channel:
            return None
        with self._failing():
            return np.array(self._monitor.read(self._samples, timeout=_WRITE_S))

    def unload(self) -> None:
        tasks = [task for task in (self._task, self._monitor) if task is not None]
        self._task = self._monitor = None
        if tasks:
            self._has_orphan = bool(self._connection)
            with self._failing():
                for task in tasks:
                    task.close()
            self._has_orphan = False

    def zero(self) -> None:
        with self._failing():
            task = self._new_task()
            try:
                self._add_channel(task)
                zeros = [0.0, 0.0] if self._settings.marker_channel else 0.0
                task.write(zeros, auto_start=True, timeout=_WRITE_S)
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
            if self._settings.monitor_channel:
                self._new_monitor_task().close()
            self._has_orphan = False
        return self._library.Task(self._name if self._options else "", grpc_options=self._options)

    def _add_channel(self, task: Any) -> None:
        most_v = self._settings.most_v
        task.ao_channels.add_ao_voltage_chan(self._channel, min_val=-most_v, max_val=most_v)
        if marker := self._settings.marker_channel:
            task.ao_channels.add_ao_voltage_chan(marker, min_val=-MARKER_V, max_val=MARKER_V)

    def _new_monitor_task(self) -> Any:
        if not self._options:
            return self._library.Task()
        name = f"{self._name} monitor"
        options = self._library.GrpcSessionOptions(self._connection, name)
        return self._library.Task(name, grpc_options=options)

    def _arm_monitor(self, samples: int) -> None:
        """It then waits for the card's own signal that the output has started."""
        settings = self._settings
        task = self._monitor = self._new_monitor_task()
        self._samples = samples
        # The whole range, so that a current which is far too strong is read as such.
        task.ai_channels.add_ai_voltage_chan(settings.monitor_channel, min_val=-10, max_val=10)
        task.timing.cfg_samp_clk_timing(
            self._rate_hz,
            sample_mode=self._library.constants.AcquisitionType.FINITE,
            samps_per_chan=samples,
        )
        task.triggers.start_trigger.cfg_dig_edge_start_trig(f"/{settings.card}/ao/StartTrigger")
        task.start()

    def _refusal(self) -> str:
        """By the card's own limits, why it cannot do what the rig asks. Empty if it can."""
        settings = self._settings
        device = import_extra("nidaqmx.system", "This stimulator").Device
        try:
            card = device(settings.card, grpc_options=self._options)
            if not card.ao_samp_clk_supported:
                return (
                    f"The card {settings.card} has no clock for its analogue outputs, so it cannot "
                    "time a pulse. Use a card that has one."
                )
            most_hz = card.ao_max_rate
            ranges_v = np.reshape(card.ao_voltage_rngs, (-1, 2)).tolist()
        except self._library.errors.Error as error:
            # The first task then fails too if the card cannot do it, and says why.
            _log.info("The limits of %s cannot be read: %s", settings.card, error)
            return ""
        if self._rate_hz > most_hz:
            return (
                f"The card {settings.card} gives at most {most_hz:g} samples a second, and the rig "
                f"asks for {self._rate_hz:g}. Lower its 'sample_rate_hz'."
            )
        needed_v = max(settings.most_v, MARKER_V if settings.marker_channel else 0)
        if not any(low <= -needed_v and needed_v <= high for low, high in ranges_v):
            has = " or ".join(f"{low:g} to {high:g} V" for low, high in ranges_v)
            return (
                f"The card {settings.card} gives {has}, and the rig needs ±{needed_v:g} V. Use "
                "another card, or a lower input range on the stimulator and in the rig."
            )
        return ""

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
            # The property and its limits come after the first line.
            lines = (line.strip().rstrip(".") for line in str(error).splitlines())
            cause = "; ".join(line for line in lines if line and not line.startswith("Task Name"))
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
