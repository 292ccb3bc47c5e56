"""The state that a session is in, and every way from one state to another.

    STARTING -> RUNNING <-> PAUSED, ESCAPED      and from any of them -> ENDING -> ENDED

Stimuli begin only while it is RUNNING. To enter any other state ends the permits for currents.
"""

import logging
import math
from collections.abc import Callable
from enum import Enum, auto
from typing import Literal

from app.session.ipc.messages import Alarm
from app.session.runner.alarms import Alarms
from app.session.runner.attempts import TimedAttempt
from app.session.runner.event_log import EventLog
from app.session.runner.interruptions import Interruptions
from app.session.runner.messages import NEVER_UNATTENDED, Finished
from app.session.runner.permits import Permits
from app.session.runner.schedule import Stall
from hardware.gate import LAPSED
from hardware.interfaces import Clock

# After a stop, the last trials get this long to reach the disk.
_SAVING_S = 3.0
_REPEAT = "A trial is to be given again, which needs arming."
_log = logging.getLogger(__name__)


class State(Enum):
    STARTING = auto()
    RUNNING = auto()
    PAUSED = auto()
    # Paused by Esc. Not even an unattended session goes on from this by itself.
    ESCAPED = auto()
    # Waiting for the last trials to reach the disk.
    ENDING = auto()
    ENDED = auto()


Shown = Literal["starting", "running", "paused"]
_SHOWN: dict[State, Shown] = {
    State.STARTING: "starting",
    State.RUNNING: "running",
    State.PAUSED: "paused",
    State.ESCAPED: "paused",
}


class Control:
    """`shown` is the state as the console is told it. `ending` is why the session ends.

    `open_devices` raises `DeviceError` if one cannot be opened again.
    """

    def __init__(
        self,
        interruptions: Interruptions,
        permits: Permits,
        log: EventLog,
        clock: Clock,
        open_devices: Callable[[], None],
        is_attended: bool,
    ) -> None:
        self._interruptions = interruptions
        self._permits = permits
        self._log = log
        self._clock = clock
        self._open_devices = open_devices
        self.is_attended = is_attended
        self.alarms = Alarms()
        self.state = State.STARTING
        self.shown: Shown = "starting"
        self.ending: Finished | None = None
        self.ends_by_s = math.inf

    @property
    def is_running(self) -> bool:
        return self.state is State.RUNNING

    @property
    def is_paused(self) -> bool:
        return self.state in (State.PAUSED, State.ESCAPED)

    def begin(self) -> None:
        """The recording has reached the disk."""
        if self.state is State.STARTING:
            self._enter(State.RUNNING if self._has_every_permit() else State.PAUSED)

    def pause(self, note: str = "") -> None:
        if self.state in (State.STARTING, State.RUNNING):
            self._interruptions.pause()
            self._interruptions.remark("pause", note)
        self._enter_pause()

    def escape(self) -> None:
        self._interruptions.stop()
        if self.state is not State.ESCAPED:
            self._interruptions.remark("pause", "Esc was pressed.")
        self._enter(State.ESCAPED)

    def sound(
        self, alarm: Alarm, is_lost: Callable[[TimedAttempt], bool] = lambda _: False
    ) -> None:
        """`is_lost` says which attempts it ruins, besides those with a stimulus still to give."""
        cut_short = self._interruptions.pause(is_lost)
        if alarm != self.alarms.current:
            _log.error("Alarm: %s", alarm.text)
            self._interruptions.remark("alarm", alarm.text)
        self.alarms.sound(alarm, self._clock.now(), cut_short)
        self._enter_pause()

    def recover(self, stall: Stall) -> None:
        stalled_s = self._clock.now() - stall.due_s
        text = f"The computer stalled for {stalled_s:.1f} s. Close other programs."
        self._interruptions.after_stall(stall)
        self.alarms.note_stall()
        # A pulse may have been given, and only the experimenter may have it given again.
        if self.alarms.has_too_many_setbacks or self._permits.are_needed:
            self.sound(Alarm(text=text, source="device"))
        else:
            self._interruptions.remark("alarm", text)

    def require_live_permits(self) -> bool:
        """Pause if the permits no longer cover what comes next. Returns whether it did."""
        if self._permits.have_lapsed:
            self.sound(Alarm(text=LAPSED, source="device"))
        elif self._permits.predate_a_repeat:
            self.pause(_REPEAT)
            if not self.is_attended:
                self.go_on()
        else:
            return False
        return True

    def arm(self, device: str, typed_ma: str) -> None:
        if self.is_paused and self._can_record and self.is_attended:
            self._permits.arm(device, typed_ma)
            self.go_on()

    def go_on(self) -> None:
        if not self.is_paused or not self._can_record or not self._has_every_permit():
            return
        self._open_devices()
        self.alarms.clear()
        self._enter(State.RUNNING)
        self._interruptions.go_on()

    def retry_unattended(self) -> None:
        if self.is_attended or self.state is not State.PAUSED:
            return
        now_s = self._clock.now()
        if self._permits.are_for_a_person:
            self.end(Finished(status="interrupted", reason=NEVER_UNATTENDED))
        elif reason := self.alarms.reason_to_give_up(now_s):
            self.end(Finished(status="interrupted", reason=reason))
        elif self.alarms.is_time_to_retry(now_s):
            self.go_on()

    def end(self, ending: Finished, saving_s: float = _SAVING_S) -> None:
        self._interruptions.stop()
        self._enter(State.ENDING)
        self.ending = self.ending or ending
        self.ends_by_s = min(self.ends_by_s, self._clock.now() + saving_s)

    def close(self) -> None:
        self._enter(State.ENDED)

    @property
    def _can_record(self) -> bool:
        return self._log.is_recording and not self._log.failure

    def _has_every_permit(self) -> bool:
        if not self.is_attended:
            self._permits.arm_simulated()
        return self._permits.awaited is None

    def _enter_pause(self) -> None:
        is_further = self.state in (State.ESCAPED, State.ENDING)
        self._enter(self.state if is_further else State.PAUSED)

    def _enter(self, state: State) -> None:
        if state is not State.RUNNING:
            self._permits.revoke()
        self.state = state
        self.shown = _SHOWN.get(state, self.shown)
