"""What each command of the experimenter, and each key of the participant, does to a session."""

from dataclasses import dataclass

from app.session.runner.answering import Answering
from app.session.runner.attempts import Attempts
from app.session.runner.contacts import Contacts
from app.session.runner.control import Control, State
from app.session.runner.event_log import EventLog
from app.session.runner.interruptions import Interruptions
from app.session.runner.make_up import MakeUp
from app.session.runner.messages import Command, Finished
from app.session.runner.schedule import Schedule
from hardware.interfaces import Clock
from hardware.responders.responder import Response
from protocols.model.answers import DEFAULT_KEYS


@dataclass(frozen=True)
class Orders:
    control: Control
    interruptions: Interruptions
    schedule: Schedule
    attempts: Attempts
    answering: Answering
    make_up: MakeUp
    contacts: Contacts
    baseline: str
    log: EventLog
    clock: Clock

    def obey(self, command: Command) -> None:
        """One that does not fit the moment does nothing."""
        control, interruptions = self.control, self.interruptions
        match command.action:
            case "note":
                interruptions.remark("note", command.text)
            case "flag" if trial := self.attempts.history.last_begun_trial:
                self.log.remark("flag", trial, command.text)
                self.attempts.flag(trial)
            case _ if control.state is State.ENDING:
                return
            case "stop":
                control.end(Finished(status="stopped"))
                interruptions.remark("stop")
            case "pause":
                control.pause()
            case "escape":
                control.escape()
            case "make up" if trials := self.make_up.offered:
                interruptions.redo(trials, "to make up for a lost trial")
            case "decline":
                self.make_up.decline()
            case "alone":
                self.make_up.is_off = True
                self.attempts.expects_marks = False
            case "continue":
                control.go_on()
            case "arm":
                control.arm(command.device, command.text)
            case "confirm":
                self.schedule.confirm()
            case "answer":
                self.take(Response(command.text.strip(), self.clock.now(), is_typed=True))
            case "contact":
                self.contacts.mark()
            case "lift":
                self.contacts.lift()
            case "repeat" if command.scope == "block":
                interruptions.repeat_block()
            case "repeat":
                interruptions.repeat_trial()
            case "skip" if control.state is not State.STARTING:
                self._skip(command.scope)

    def command_of(self, key: str) -> Command:
        """For Esc, Space or Enter in the participant's window."""
        if key == "escape":
            return Command(action="escape")
        if self.control.state is State.ESCAPED and not self.control.is_attended:
            return Command(action="continue")
        return Command(action="confirm" if self.schedule.awaits_confirm else "contact")

    def take(self, response: Response) -> bool:
        """Returns whether it ended a wait."""
        wait = self.schedule.wait
        may_confirm = self.schedule.awaits_confirm and not response.is_pulse
        if not (wait and wait.event.step.participant_confirms and may_confirm):
            self.answering.hear(response, self.schedule.playing)
            return False
        is_press = response.value in DEFAULT_KEYS and not response.is_release
        if is_press and response.time_s >= wait.earliest_s:
            self.schedule.confirm()
            return True
        return False

    def _skip(self, scope: str) -> None:
        is_paused = self.control.is_paused
        if scope == "block":
            self.interruptions.skip_block(is_paused)
        elif self.interruptions.unskippable(self.baseline, is_paused):
            return
        elif scope == "trial" or not self.interruptions.skips_a_trial(is_paused):
            self.interruptions.skip(is_paused)
