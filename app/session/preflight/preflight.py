"""A rig before a session: checked, and ready to be tried."""

import threading
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from app.session.home import as_file_name, home
from app.session.ipc.messages import Exited, Failure, Message, Notice, Present, Ready
from app.session.ipc.pipes import Child, Listener
from app.session.logs import user_log
from app.session.preflight.messages import (
    Check,
    MeasureTiming,
    PreflightSetup,
    TimingResult,
    Tried,
    TryDevice,
)
from app.session.request import simulation_for
from app.session.runner.messages import SwitchOffSetup
from app.session.simulation.messages import AmplifierSetup, Felt, PressPlate
from app.session.sources.messages import Impedances, board_setup, wire_board
from hardware.ports import Ports
from hardware.rig import Rig
from protocols.formats.session_info import rate_of
from protocols.model.protocol import Protocol
from protocols.procedures.compiling import compile_plan

NOBODY_CONNECTED = (
    "The timing check gives every output about 50 stimuli, at the rig's full level. Nobody may be "
    "connected to the stimulators or the amplifier."
)
_HIGH_KOHM = 50
_ANSWER_S, _SWITCH_OFF_S = 60.0, 15.0


class Preflight:
    """`listener` gets each `Check` and then `Ready`, on another thread, even if a driver hangs.

    A `Notice` later says why a test was not given.
    """

    def __init__(
        self,
        rig: Rig,
        ports: Ports,
        protocol: Protocol | None,
        root: Path,
        listener: Listener,
        model: Path | None = None,
    ) -> None:
        whole_rig, self._ports = rig, ports
        rig = rig.for_plan(compile_plan(protocol, 0)) if protocol else rig
        simulation = simulation_for(protocol, rig)
        simulation = simulation and simulation.model_copy(
            update={"has_sensors": True, "loose_electrode": None}
        )
        self.rig = wire_board(simulation.wire_into(rig) if simulation else rig)
        self._listener, self._is_closing = listener, False
        self._has_tried, self._lock = False, threading.Lock()
        self._switching: Child | None = None
        self._amplifier: Child | None = None
        if simulation:
            simulated = AmplifierSetup(simulation=simulation)
            self._amplifier = Child(simulated, self._hear_amplifier, user_log())
        self._board: Child | None = None
        self.impedances_kohm: dict[str, float | None] = {}
        self._timeout = threading.Timer(_ANSWER_S, lambda: self._checker.kill())
        self._timeout.daemon = True
        setup = PreflightSetup(
            rig=self.rig,
            whole_rig=whole_rig,
            ports=ports,
            protocol_text=protocol.text if protocol else None,
            protocol_file=protocol.document.path if protocol else None,
            root=str(root),
            model=str(model) if model else None,
        )
        self._checker = Child(setup, self._hear, user_log())
        self._timeout.start()
        if board := board_setup(self.rig, ports, measures_impedances=True):
            self._board = Child(board, self._hear_amplifier, user_log())

    def show_presence(self) -> None:
        """A current goes on only while this is called, about twice a second."""
        self._checker.send(Present())

    def press_simulated_plate(self) -> None:
        """The virtual participant's part in the test of the force sensor."""
        if self._amplifier:
            # The simulation's clock is LSL's, which this process must not load.
            self._amplifier.send(PressPlate())

    def try_device(self, order: TryDevice) -> None:
        self._has_tried = True
        self.show_presence()
        self._checker.send(order)

    def measure_timing(self, outputs: Sequence[str] = ()) -> None:
        """Nobody may be connected. `listener` gets a `Check` per output, then a `TimingResult`."""
        name = f"{as_file_name(self.rig.name)}_{datetime.now():%Y%m%d-%H%M%S}.png"
        plot = (home() / "timing" / name).absolute()
        self._has_tried = True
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
        if not self._checker.close(wait_s=1.5):
            self._switch_off()
        if self._switching:
            self._switching.close(wait_s=_SWITCH_OFF_S)
        if self._board:
            self._board.close(wait_s=4)

    def _switch_off(self) -> None:
        """The checks ended without closing their outputs."""
        with self._lock:
            if self.rig.real_outputs and self._has_tried and not self._switching:
                setup = SwitchOffSetup(rig=self.rig, ports=self._ports, rate_hz=rate_of(None))
                self._switching = Child(setup, lambda _: None, user_log())

    def _hear(self, message: Message) -> None:
        if self._is_closing:
            return
        match message:
            case Felt() if self._amplifier:
                self._amplifier.send(message)
            case Check() | Notice() | TimingResult() | Tried():
                self._listener(message)
            case Ready():
                self._timeout.cancel()
                self._listener(message)
            case Failure(text=text):
                self._give_up(text)
            case Exited():
                self._switch_off()
                self._give_up(
                    "A device's driver hung or crashed. Unplug the devices, plug them in, and "
                    "check again."
                )

    def _hear_amplifier(self, message: Message) -> None:
        if isinstance(message, Failure):
            self._hear(message)
        elif isinstance(message, Impedances):
            self.impedances_kohm = message.kohm
            self._hear(_judged(message.kohm))

    def _give_up(self, text: str) -> None:
        self.release()
        self._listener(Check(name="Checks", verdict="fail", text=text))
        self._listener(Ready())


def _judged(kohm: dict[str, float | None]) -> Check:
    listed = ", ".join(f"{name} {'none' if k is None else f'{k:.0f}'}" for name, k in kohm.items())
    poor = [name for name, k in kohm.items() if k is None or k > _HIGH_KOHM]
    advice = f" Over {_HIGH_KOHM} kΩ or unread: {', '.join(poor)}. Add gel, or press them down."
    text = f"In kΩ: {listed}.{advice * bool(poor)}"
    return Check(name="Impedance", verdict="warn" if poor else "pass", text=text)
