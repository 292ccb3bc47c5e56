"""Arming a session's electrical stimulators, each time on record."""

from collections.abc import Iterable

from app.session.runner.event_log import EventLog
from app.session.runner.messages import ToArm
from hardware.outputs import Outputs
from hardware.stimulators.stimuli import Stimuli
from protocols.errors import InputError
from protocols.formats.events import ARMED, DISARMED, EventRow
from protocols.reading.numbers import number_in


class SessionArming:
    """Each is armed at the current found with the participant, or at the latest that it gave."""

    def __init__(
        self, outputs: Outputs, stimuli: Stimuli, log: EventLog, earlier: Iterable[EventRow]
    ) -> None:
        self._outputs, self._arming = outputs, outputs.arming
        self._stimuli, self._log, self._refusal = stimuli, log, ""
        armed_ma: dict[str, float] = {}
        for row in earlier:
            if row.event == ARMED and row.note in self._arming.limits and row.level:
                armed_ma[row.note] = row.level
            for name, current_ma in armed_ma.items():
                # A current that was armed and never given is no step up.
                if row.planned is not None and row.level == current_ma:
                    stimuli.set_level(name, current_ma)
        for name in self._arming.limits:
            self._arming.note_given(name, stimuli.level_of(name))

    @property
    def has_current(self) -> bool:
        return bool(self._arming.limits)

    @property
    def has_real_current(self) -> bool:
        return any(name in self._outputs.rig.real_outputs for name in self._arming.limits)

    @property
    def awaited(self) -> ToArm | None:
        """The next that the experimenter must arm before the session can go on."""
        for name in self._arming.disarmed:
            limit = self._arming.limits[name]
            return ToArm(
                device=name,
                title=self._outputs.titles[name],
                dials=limit.dials,
                current_ma=self._stimuli.level_of(name),
                most_ma=self._arming.most_ma(name) if limit.is_set_by_hand else None,
                refusal=self._refusal,
            )
        return None

    def arm(self, name: str, typed_ma: str = "") -> None:
        """An order for another than the awaited one is stale, and does nothing."""
        if (awaited := self.awaited) is None or awaited.device != name:
            return
        current_ma = number_in(typed_ma) if typed_ma else awaited.current_ma
        try:
            if current_ma is None:
                raise InputError(f"'{typed_ma}' is no current. Type a number of mA, such as 3.5.")
            if awaited.most_ma is None and current_ma != awaited.current_ma:
                raise InputError("This stimulator's current cannot be changed during a session.")
            self._arming.arm(name, current_ma)
        except InputError as error:
            self._refusal = str(error)
            return
        self._refusal = ""
        self._stimuli.set_level(name, current_ma)
        self._log.add_arming(ARMED, name, current_ma)

    def arm_simulated(self) -> None:
        """For a session that nobody attends."""
        while (awaited := self.awaited) and awaited.device in self._outputs.rig.simulated_devices:
            self.arm(awaited.device)
            if self._refusal:
                return

    def disarm(self) -> None:
        for name in self._arming.disarm():
            self._log.add_arming(DISARMED, name, None)
