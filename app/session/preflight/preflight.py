"""A rig before a session: checked, and ready to be tried."""

import threading
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from app.session.home import as_file_name, home
from app.session.ipc.messages import Exited, Failure, Message, Notice, Ready
from app.session.ipc.pipes import Child, Listener
from app.session.logs import user_log
from app.session.preflight.messages import (
    Check,
    MeasureTiming,
    PreflightSetup,
    TimingResult,
    TryDevice,
)
from app.session.request import simulation_for
from app.session.simulation.messages import AmplifierSetup, Felt
from app.session.sources.messages import board_setup, wire_board
from hardware.rig import Rig
from protocols.model.protocol import Protocol
from protocols.procedures.compiling import compile_plan

NOBODY_CONNECTED = (
    "The timing check gives every output about 50 stimuli, at the rig's full level. Nobody may be "
    "connected to the stimulators or the amplifier."
)
_ANSWER_S = 60.0


class Preflight:
    """`listener` gets each `Check` and then `Ready`, on another thread, even if a driver hangs.

    A `Notice` later says why a test was not given.
    """

    def __init__(
        self,
        rig: Rig,
        protocol: Protocol | None,
        root: Path,
        listener: Listener,
        model: Path | None = None,
    ) -> None:
        whole_rig = rig
        rig = rig.for_plan(compile_plan(protocol, 0)) if protocol else rig
        simulation = simulation_for(protocol, rig)
        simulation = simulation and simulation.model_copy(update={"has_sensors": True})
        self.rig = wire_board(simulation.wire_into(rig) if simulation else rig)
        self._listener, self._is_closing = listener, False
        self._amplifier: Child | None = None
        if simulation:
            simulated = AmplifierSetup(simulation=simulation)
            self._amplifier = Child(simulated, self._hear_amplifier, user_log())
        self._board: Child | None = None
        self._timeout = threading.Timer(_ANSWER_S, lambda: self._checker.kill())
        self._timeout.daemon = True
        setup = PreflightSetup(
            rig=self.rig,
            whole_rig=whole_rig,
            protocol_text=protocol.text if protocol else None,
            protocol_file=protocol.document.path if protocol else None,
            root=str(root),
            model=str(model) if model else None,
        )
        self._checker = Child(setup, self._hear, user_log())
        self._timeout.start()
        if board := board_setup(self.rig):
            self._board = Child(board, self._hear_amplifier, user_log())

    def try_device(self, order: TryDevice) -> None:
        self._checker.send(order)

    def measure_timing(self, outputs: Sequence[str] = ()) -> None:
        """Nobody may be connected. `listener` gets a `Check` per output, then a `TimingResult`."""
        name = f"{as_file_name(self.rig.name)}_{datetime.now():%Y%m%d-%H%M%S}.png"
        plot = (home() / "timing" / name).absolute()
        self._checker.send(MeasureTiming(outputs=tuple(outputs), plot=str(plot)))

    def release(self) -> None:
        """Switch everything off, without waiting."""
        self._is_closing = True
        self._timeout.cancel()
        for child in filter(None, (self._checker, self._amplifier, self._board)):
            child.release()

    def close(self) -> None:
        """Returns once the devices are free for a session to open."""
        self.release()
        self._checker.close(wait_s=1.5)
        if self._board:
            self._board.close(wait_s=4)

    def _hear(self, message: Message) -> None:
        if self._is_closing:
            return
        match message:
            case Felt() if self._amplifier:
                self._amplifier.send(message)
            case Check() | Notice() | TimingResult():
                self._listener(message)
            case Ready():
                self._timeout.cancel()
                self._listener(message)
            case Failure(text=text):
                self._give_up(text)
            case Exited():
                self._give_up(
                    "A device's driver hung or crashed. Unplug the devices, plug them in, and "
                    "check again."
                )

    def _hear_amplifier(self, message: Message) -> None:
        if isinstance(message, Failure):
            self._hear(message)

    def _give_up(self, text: str) -> None:
        self.release()
        self._listener(Check(name="Checks", verdict="fail", text=text))
        self._listener(Ready())
