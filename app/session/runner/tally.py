"""The verdict on each finished trial, kept up with the record and told to the console."""

from collections.abc import Callable, Sequence

from app.session.ipc.messages import Message
from app.session.runner.event_log import EventLog
from app.session.runner.messages import Judged
from protocols.formats.corrections import Correction
from protocols.trial_table.verdict import Verdicts


class Tally:
    """`lost` says why each finished trial that cannot be used cannot."""

    def __init__(self, verdicts: Verdicts, log: EventLog, tell: Callable[[Message], None]) -> None:
        self.verdicts = verdicts
        self._log = log
        self._tell = tell
        self._told: dict[int, Judged] = {}
        self.lost: dict[int, str] = {}

    def correct(self, corrections: Sequence[Correction]) -> None:
        """With all of the session's, as they now stand."""
        changed = (*self.verdicts.corrections, *corrections)
        self._log.changed_trials.update(entry.trial for entry in changed)
        self.verdicts.corrections = corrections

    def catch_up(self) -> bool:
        """Returns whether the lost trials have changed."""
        if not self._log.changed_trials:
            return False
        before = dict(self.lost)
        for trial in sorted(self._log.changed_trials):
            if (verdict := self.verdicts.of(trial)) is None:
                continue
            judged = Judged.of(verdict)
            if verdict.reason:
                self.lost[trial] = verdict.reason
            else:
                self.lost.pop(trial, None)
            if judged != self._told.get(trial):
                self._told[trial] = judged
                self._tell(judged)
        self._log.changed_trials.clear()
        return self.lost != before
