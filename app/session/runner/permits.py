"""A session's permits to pass a current. Each is on record, from its arming to its end."""

from collections.abc import Iterable

from app.session.runner.event_log import EventLog
from app.session.runner.messages import ToArm
from hardware.outputs import Outputs
from hardware.stimulators.stimuli import Stimuli
from protocols.errors import InputError
from protocols.formats.events import ARMED, DISARMED, EventRow
from protocols.procedures.history import History
from protocols.reading.numbers import number_in


class Permits:
    """Each is for the current found with the participant, or the latest that its dial gave.

    `earlier` are the rows of a session that is resumed.
    """

    def __init__(
        self,
        outputs: Outputs,
        stimuli: Stimuli,
        history: History,
        log: EventLog,
        earlier: Iterable[EventRow],
    ) -> None:
        self._outputs = outputs
        self._gate = outputs.gate
        self._stimuli = stimuli
        self._history = history
        self._log = log
        self._refusal = ""
        self._repeats_agreed = 0
        armed_ma: dict[str, float] = {}
        for row in earlier:
            if row.event == ARMED and row.note in self._gate.limits and row.level:
                armed_ma[row.note] = row.level
            for name, current_ma in armed_ma.items():
                # A current that was armed and never given is no step up.
                if row.planned is not None and row.level == current_ma:
                    stimuli.accept_current(name, current_ma)
        for name in self._gate.limits:
            self._gate.note_accepted(name, stimuli.accepted_ma[name])

    @property
    def are_needed(self) -> bool:
        return bool(self._gate.limits)

    @property
    def are_for_a_person(self) -> bool:
        return any(name in self._outputs.rig.real_outputs for name in self._gate.limits)

    @property
    def have_lapsed(self) -> bool:
        return self._gate.has_lapsed

    @property
    def predate_a_repeat(self) -> bool:
        """Something is now to be given again that was not when the experimenter armed."""
        is_owed = self._history.repeats_owed != self._repeats_agreed
        return self._gate.has_permits and is_owed and not self._history.stopped_by

    @property
    def awaited(self) -> ToArm | None:
        """The next that the experimenter must arm before the session can go on."""
        for name in self._gate.disarmed:
            limit = self._gate.limits[name]
            return ToArm(
                device=name,
                title=self._outputs.titles[name],
                dials=limit.dials,
                current_ma=self._stimuli.accepted_ma[name],
                most_ma=self._gate.most_ma(name) if limit.is_set_by_hand else None,
                refusal=self._refusal,
            )
        return None

    def hear_console(self, age_s: float) -> None:
        self._gate.hear_console(age_s)

    def arm(self, name: str, typed_ma: str = "") -> None:
        """An order for another than the awaited one is stale, and does nothing."""
        if (awaited := self.awaited) is None or awaited.device != name:
            return
        current_ma = number_in(typed_ma) if typed_ma else awaited.current_ma
        if not self._gate.has_permits:
            self._repeats_agreed = self._history.repeats_owed
        try:
            if current_ma is None:
                raise InputError(f"'{typed_ma}' is no current. Type a number of mA, such as 3.5.")
            if awaited.most_ma is None and current_ma != awaited.current_ma:
                raise InputError("This stimulator's current cannot be changed during a session.")
            self._gate.arm(name, current_ma)
        except InputError as error:
            self._refusal = str(error)
            return
        self._refusal = ""
        self._stimuli.accept_current(name, current_ma)
        self._log.add_arming(ARMED, name, current_ma)

    def arm_simulated(self) -> None:
        """For a session that nobody attends."""
        if not self._gate.is_attended:
            return
        while (awaited := self.awaited) and awaited.device in self._outputs.rig.simulated_devices:
            self.arm(awaited.device)
            if self._refusal:
                return

    def revoke(self) -> None:
        for permit in self._gate.revoke():
            self._log.add_arming(DISARMED, permit.device, None)
