"""A session in real time. The console and the command line are two faces of this object."""

import logging
import shutil
import threading
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from filelock import FileLock

from app.session import folder as folders
from app.session.correcting import login_name
from app.session.ipc.messages import Failure, Present
from app.session.ipc.pipes import Listener
from app.session.jobs.messages import InterimSeen
from app.session.live.feedback import prepare_feedback
from app.session.logs import FORMAT, explain
from app.session.request import Request, first_info, simulation_for
from app.session.runner.messages import NEVER_UNATTENDED, Finished, ToRunner
from app.session.screen.monitors import virtual_display
from app.session.sitting import Sitting
from app.session.sources.messages import wire_board
from app.session.supervisor import Supervisor
from hardware import platforms
from hardware.currents import current_limits
from hardware.ports import Ports
from hardware.responders.kinds import keyboard_keys
from hardware.rig import Rig
from hardware.simulated.mishaps import OF_THE_EXPERIMENTER
from hardware.stimulators.stimulator import CurrentLimit
from hardware.stimulators.stimuli import Stimuli
from protocols.errors import InputError
from protocols.formats.corrections import read_corrections
from protocols.formats.events import EventRow, read_events
from protocols.formats.session_info import SessionInfo, read_session_info
from protocols.model.answers import DEFAULT_KEYS
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol
from protocols.procedures.adaptive import Adaptive
from protocols.procedures.compiling import compile_plan, plan_of
from protocols.procedures.replay import replay
from protocols.reading.files import check_files
from protocols.reading.loading import load_as_run

_LAST_WRITER_S = 10.0


@dataclass(frozen=True)
class RunOptions:
    """How this sitting is run. `unattended` also leaves practice out."""

    practice: bool = True
    unattended: bool = False
    max_trials: int | None = None
    operator: str = ""


class Session:
    """Made by `create` or `resume`, which lock the folder until the session has ended."""

    def __init__(
        self,
        folder: Path,
        held: FileLock,
        protocol: Protocol,
        info: SessionInfo,
        whole_rig: Rig,
        options: RunOptions,
        ports_told: Mapping[str, str],
    ) -> None:
        self.folder, self.protocol, self.info = folder, protocol, info
        self.operator = options.operator.strip() or login_name()
        self.failure: Failure | None = None
        self.has_begun = False
        self._held = held
        self._is_new = not info.parts
        self._supervisor: Supervisor | None = None
        self._thread: threading.Thread | None = None
        self.plan = plan = plan_of(protocol, info)
        self.earlier_rows: list[EventRow] = []
        rig = whole_rig.for_plan(plan)
        self.takes_answers = plan.takes_answers
        # The console must not take these keys, where they are on its own keyboard.
        turning = DEFAULT_KEYS if plan.instructions and not options.unattended else ()
        self.participant_keys = keyboard_keys(rig.answers_on, plan.keys.union(turning))
        effect = 1 if info.effect is None else info.effect
        person = info.feedback.calibration_seed if info.feedback else None
        simulation = simulation_for(protocol, rig, info.seed, effect, person)
        self.rig = wire_board(simulation.wire_into(rig) if simulation else rig)
        practice = options.practice and not options.unattended
        self._sitting = Sitting(
            folder=folder,
            protocol=protocol,
            plan=plan,
            operator=self.operator,
            rig=self.rig,
            whole_rig=whole_rig,
            ports=Ports.of(whole_rig, rig, ports_told),
            simulation=simulation,
            practice=practice,
            unattended=options.unattended,
            max_trials=options.max_trials,
        )

    @classmethod
    def create(cls, request: Request, options: RunOptions) -> Self:
        feedback = prepare_feedback(request)
        request = feedback.request if feedback else request
        _require_attended(request.rig, request.protocol, options)
        _require_no_virtual_experimenter(request.rig)
        info = first_info(request)
        info = info.model_copy(update={"feedback": feedback.record if feedback else None})
        _require_screen(info, options)
        _require_ports_told_apart(request.ports)
        folder, held = folders.create_folder(request.root, request.protocol, info)
        if feedback:
            feedback.model.save(folder / folders.FEEDBACK_MODEL)
        return cls(folder, held, request.protocol, info, request.rig, options, request.ports_told)

    @classmethod
    def resume(
        cls,
        folder: Path,
        options: RunOptions,
        rig: Rig | None = None,
        checked: Request | None = None,
    ) -> Self:
        """`rig` is used from now on, for when a port or a stream has a new name.

        `checked` holds what a new look at the rig has found, and the experimenter has confirmed.
        """
        read_session_info(folder)
        with ExitStack() as undo:
            held = folders.lock(folder, "session")
            undo.callback(held.release)
            folders.lock(folder, "runner", _LAST_WRITER_S).release()
            info, protocol = read_session_info(folder), load_as_run(folder)
            plan, rows = plan_of(protocol, info), read_events(folder / "events.tsv")
            is_over = info.status == "complete" and not folders.has_trials_to_redo(folder)
            if is_over and not _has_trials_left(plan.without_practice(), rows):
                raise InputError(
                    f"{folder} is complete, so there is nothing to resume. To run a trial again, "
                    "first use 'tactilab correct' with --redo."
                )
            read_corrections(folder)
            _require_same_plan(folder, plan, rows)
            check_files(plan.files)
            rig = rig or Rig.model_validate(info.latest_rig)
            _require_attended(rig, protocol, options)
            _require_like_rig(info, protocol, plan, rig)
            _require_screen(info, options)
            ports_told = checked.ports_told if checked else {}
            _require_ports_told_apart(Ports.of(rig, rig.for_plan(plan), ports_told))
            if doubts := (*protocol.doubts, *plan.doubts):
                info = _with_confirmed_strengths(info, doubts[0], checked)
            undo.pop_all()
        if checked:
            info = _as_checked(info, checked)
        has_begun = any(row.trial for row in rows)
        options = replace(options, practice=options.practice and not has_begun)
        session = cls(folder.absolute(), held, protocol, info, rig, options, ports_told)
        session._is_new, session.earlier_rows = False, rows
        return session

    def start(self, listener: Listener) -> None:
        """`listener` is called on another thread, last of all with `Finished`."""
        with ExitStack() as undo:
            undo.callback(self._held.release)
            display = (
                {}
                if platforms.current.has_display()
                else {"DISPLAY": undo.enter_context(virtual_display(for_one_client=True))}
            )
            sitting = replace(self._sitting, environment=display)
            self._supervisor = Supervisor(sitting, self.info, listener)
            arguments = self._supervisor, listener, undo.pop_all()
        self._thread = threading.Thread(
            target=self._supervise, args=arguments, name="session", daemon=True
        )
        self._thread.start()

    def send(self, order: ToRunner | InterimSeen) -> None:
        if self._supervisor:
            self._supervisor.post(order)

    def show_presence(self) -> None:
        """Call it about twice a second, from the thread that takes the experimenter's commands."""
        self.send(Present())

    def wait(self, timeout_s: float | None = None) -> None:
        if self._thread:
            self._thread.join(timeout_s)

    def _supervise(self, supervisor: Supervisor, listener: Listener, held: ExitStack) -> None:
        try:
            with held:
                handler = logging.FileHandler(self.folder / folders.LOG, encoding="utf-8")
                handler.setFormatter(logging.Formatter(FORMAT))
                logging.getLogger().addHandler(handler)
                held.callback(handler.close)
                held.callback(logging.getLogger().removeHandler, handler)
                ending = supervisor.run()
            self.info, self.failure = supervisor.info, supervisor.failure
            self.has_begun = supervisor.has_begun
            if self._is_new and not self.info.parts:
                self._discard()
            else:
                folders.write_trial_table(self.folder)
        except Exception as error:
            self.failure = Failure(text=explain(error))
            ending = Finished(status="interrupted", reason=self.failure.text)
        listener(ending)

    def _discard(self) -> None:
        """A session that never began leaves no empty folder to puzzle over. Its log is kept."""
        log = (self.folder / folders.LOG).read_text(encoding="utf-8", errors="replace")
        logging.getLogger(__name__).info("A session did not begin. Its log:\n%s", log)
        shutil.rmtree(self.folder)


def request_to_resume(folder: Path, rig: Rig | None = None) -> Request:
    """What the check screen needs. Raises `InputError` if the session cannot go on on that rig."""
    info, protocol = read_session_info(folder), load_as_run(folder)
    rig = rig or Rig.model_validate(info.latest_rig)
    _require_like_rig(info, protocol, plan_of(protocol, info), rig)
    return Request(
        protocol,
        rig,
        info.participant,
        folder.parent,
        info.seed,
        levels=info.levels,
        bad_channels=info.bad_channels,
        resumes=folder,
    )


def _as_checked(info: SessionInfo, checked: Request) -> SessionInfo:
    impedances = {"impedances_kohm": dict(checked.impedances_kohm)}
    changes = {
        "bad_channels": checked.bad_channels,
        "warnings": tuple(dict.fromkeys((*info.warnings, *checked.warnings))),
        "calibration": info.calibration | (impedances if checked.impedances_kohm else {}),
    }
    return info.model_copy(update=changes)


def _with_confirmed_strengths(
    info: SessionInfo, doubt: str, checked: Request | None
) -> SessionInfo:
    if not (checked and checked.strengths_confirmed):
        raise InputError(
            f"{doubt} This session goes on only once you have confirmed its strengths. Resume it "
            "in the console, or in a terminal without --unattended."
        )
    warning = (
        "Before the session was resumed, the experimenter confirmed its strengths as they were."
    )
    return info.model_copy(update={"warnings": tuple(dict.fromkeys((*info.warnings, warning)))})


def _require_ports_told_apart(ports: Ports) -> None:
    """The devices would refuse to open too, but only after a window and a folder had been made."""
    if question := ports.question():
        raise InputError(question.unanswered)


def _require_attended(rig: Rig, protocol: Protocol, options: RunOptions) -> None:
    real = current_limits(rig).keys() & rig.real_outputs
    if options.unattended and real and real.intersection(compile_plan(protocol, 0).devices):
        raise InputError(NEVER_UNATTENDED)


def _require_no_virtual_experimenter(rig: Rig) -> None:
    mishaps = rig.simulation.mishaps if rig.simulation else None
    for mishap in set((mishaps or {}).values()) & set(OF_THE_EXPERIMENTER):
        raise InputError(
            f"In a live session you mark each contact yourself, so the rig's mishap '{mishap}' is "
            "for 'tactilab simulate' alone. Remove it."
        )


def _require_screen(info: SessionInfo, options: RunOptions) -> None:
    if options.max_trials is not None and options.max_trials < 1:
        raise InputError("The most trials to run must be 1 or more.")
    if not platforms.current.has_display() and not info.simulated and not options.unattended:
        raise InputError(
            "There is no display, so the participant would see no cues. Start Tactilab on a "
            "desktop, or add --unattended to use a virtual screen."
        )


def _has_trials_left(plan: Plan, rows: list[EventRow]) -> bool:
    """A session of format 1 can say that it is complete though it passed trials over."""
    return Adaptive(plan).next_trial(replay(rows, plan).history) is not None


def _require_same_plan(folder: Path, plan: Plan, rows: list[EventRow]) -> None:
    planned = {
        each.trial: each.condition_of(event)
        for each in plan.segments
        for event in each.events
        if event.step.event == "stimulus"
    }
    for row in rows:
        if row.event == "stimulus" and row.trial and planned.get(row.trial) != row.condition:
            raise InputError(
                f"Trial {row.trial} of {folder} is not the one that its protocol.yaml and seed "
                "give. Undo the change to them before resuming."
            )


def _require_like_rig(info: SessionInfo, protocol: Protocol, plan: Plan, whole_rig: Rig) -> None:
    rig = whole_rig.for_plan(plan)
    if bool(rig.eeg) != bool(info.rig.get("eeg")):
        raise InputError("A session has EEG in all its parts or in none. Use a rig like its first.")
    is_alike = rig.has_synthetic_eeg == Rig.model_validate(info.rig).has_synthetic_eeg
    if not is_alike or set(rig.simulated_devices) != set(info.simulated_devices):
        raise InputError(
            "A session cannot mix simulated and real devices between its parts. Use a rig like "
            "the one that it began with."
        )
    before, after = current_limits(Rig.model_validate(info.rig)), current_limits(rig)
    for name in before.keys() | after.keys():
        first, now = before.get(name), after.get(name)
        if not (first and now) or _by_hand(first) != _by_hand(now):
            raise InputError(
                f"'{name}' is another kind of stimulator than the session began with, or is set "
                "otherwise, so the participant's current would not be the same. Use a rig like "
                "the first."
            )
    if unset := {*Stimuli(rig, plan, protocol.document).level_names} - {*info.levels}:
        raise InputError(
            f"This session has no level for {', '.join(sorted(unset))}. Use a rig with the same "
            "kinds of stimulator as the one that it began with."
        )


def _by_hand(limit: CurrentLimit) -> str:
    return limit.dials * limit.is_set_by_hand
