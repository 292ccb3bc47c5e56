"""How a session is going, as the experimenter is told: the trials' verdicts, and the warnings."""

from collections import Counter, deque
from collections.abc import Iterator, Mapping

from analysis.registry import info_of
from app.session.live.messages import EegSeen
from app.session.runner.make_up import why_no_make_up
from app.session.runner.messages import Judged
from protocols.formats.events import AWAITED, EventRow
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol

_MISSED, _OF_QUESTIONS = 3, 5
_BLINKED, _OF_STIMULI = 7, 10
_MOST_NAMED = 6
_WORDS = {"line noise": "picking up the mains", "missing": "sending nothing"}


class Standing:
    """`planned` counts the trials by condition. `why_no_make_up` is empty where it is offered."""

    def __init__(self, protocol: Protocol, plan: Plan) -> None:
        self.planned = Counter(each.condition for each in plan.trials.values())
        self._needs_eeg = info_of(protocol.outline.analysis.name).needs_eeg
        self.why_no_make_up = why_no_make_up(protocol, plan)
        self.judged: dict[int, Judged] = {}
        self._problems: dict[int, str] = {}
        self._missed: deque[bool] = deque(maxlen=_OF_QUESTIONS)
        self._timed_out: deque[bool] = deque(maxlen=_OF_QUESTIONS)
        self._blinked: deque[bool] = deque(maxlen=_OF_STIMULI)

    def hear(self, news: Judged | EegSeen | EventRow) -> None:
        match news:
            case Judged():
                self.judged[news.trial] = news
            case EegSeen():
                self._problems[news.trial] = news.problem if self._needs_eeg else ""
                self._blinked.extend([] if news.has_blink is None else [news.has_blink])
            case EventRow() if news.event == AWAITED:
                self._timed_out.append(news.response_type == "missing")
            # Where giving no answer is right, it is not missed.
            case EventRow() if news.settles_question and (news.value or not news.correct):
                self._missed.append(news.response_type == "missing")

    @property
    def lost(self) -> dict[int, str]:
        """Why each finished trial that cannot be used cannot."""
        return {trial: each.reason for trial, each in self.judged.items() if each.reason}

    @property
    def doubted(self) -> dict[int, str]:
        """What a first look found in the EEG of usable trials. The analysis may yet repair it."""
        return {
            trial: problem
            for trial, problem in self._problems.items()
            if problem and trial in self.judged and not self.judged[trial].reason
        }

    def by_condition(self) -> tuple[Counter[str], Counter[str]]:
        """The usable trials, and the lost ones."""
        lost = Counter(each.condition for each in self.judged.values() if each.reason)
        return Counter(each.condition for each in self.judged.values()) - lost, lost

    @property
    def count(self) -> str:
        lost = len(self.lost)
        doubted = f" ({len(self.doubted)} in doubt)" if self.doubted else ""
        return f"Trials: {len(self.judged) - lost} usable{doubted}, {lost} lost"

    def warnings(self) -> Iterator[str]:
        if (missed := sum(self._missed)) >= _MISSED:
            yield (
                f"The participant missed {missed} of the last {len(self._missed)} answers. Ask "
                "whether they feel the stimuli, and check their keys."
            )
        if (timed_out := sum(self._timed_out)) >= _MISSED:
            yield (
                f"{timed_out} of the last {len(self._timed_out)} waits ran to their deadline. "
                "Check the device that they wait for, and the value that it must reach."
            )
        if (blinked := sum(self._blinked)) >= _BLINKED:
            yield (
                f"The participant blinked on {blinked} of the last {len(self._blinked)} stimuli. "
                "Ask them to blink between trials."
            )


def capitalised(reason: str) -> str:
    return reason[:1].upper() + reason[1:]


def electrode_warning(states: Mapping[str, str]) -> str:
    bad = [
        f"{n} is {_WORDS.get(s, s)}" for n, s in states.items() if s not in ("good", "marked bad")
    ]
    if not bad:
        return ""
    more = f", and {len(bad) - _MOST_NAMED} more are bad" * (len(bad) > _MOST_NAMED)
    return f"{', '.join(bad[:_MOST_NAMED])}{more}. Check the contact; the session goes on."
