"""How a session is going, trial by trial: what is usable, and what the experimenter should hear."""

from collections import Counter, deque
from collections.abc import Iterator, Mapping

from app.session.live.messages import TrialJudged
from app.session.runner.messages import TrialEnded
from protocols.formats.events import AWAITED, FINISHED, EventRow
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol
from protocols.procedures.names import PREVIOUS
from protocols.reading.placeholders import names_in

_LOST_BY_STATUS = {"flagged": "flagged", "fault": "a fault of the stimulator"}
_MISSED, _OF_QUESTIONS = 3, 5
_BLINKED, _OF_STIMULI = 7, 10
_MOST_NAMED = 6
_WORDS = {"line noise": "picking up the mains", "missing": "sending nothing"}


class Tally:
    """`planned` counts the trials by condition. `why_no_make_up` is empty where it is offered."""

    def __init__(self, protocol: Protocol, plan: Plan) -> None:
        self.planned = Counter(each.condition for each in plan.segments if each.trial)
        self._needs_eeg = protocol.outline.analysis.name != "behaviour"
        orders = [block.order for block in protocol.outline.blocks]
        is_sequence = any(o.sequence or o.markov or o.roving or o.targets for o in orders)
        looks_back = names_in(protocol.document.tree) & {*PREVIOUS, "change", "in_row"}
        self.why_no_make_up = (
            "Here a trial depends on the one before it, so lost trials are not made up."
            * bool(is_sequence or looks_back or plan.tracks or plan.rules or plan.looked_up)
        )
        self._ended: dict[int, TrialEnded] = {}
        self._problems: dict[int, str] = {}
        self._missed: deque[bool] = deque(maxlen=_OF_QUESTIONS)
        self._timed_out: deque[bool] = deque(maxlen=_OF_QUESTIONS)
        self._blinked: deque[bool] = deque(maxlen=_OF_STIMULI)

    def hear(self, news: TrialEnded | TrialJudged | EventRow) -> None:
        match news:
            case TrialEnded() if news.status in FINISHED:
                self._ended[news.trial] = news
            case TrialJudged():
                self._problems[news.trial] = news.problem * self._needs_eeg
                self._blinked.extend([] if news.has_blink is None else [news.has_blink])
            case EventRow() if news.event == AWAITED:
                self._timed_out.append(news.response_type == "missing")
            # Where giving no answer is right, it is not missed.
            case EventRow() if news.settles_question and (news.value or not news.correct):
                self._missed.append(news.response_type == "missing")

    @property
    def lost(self) -> dict[int, str]:
        """Why each finished trial that cannot be used cannot."""
        return {
            trial: why
            for trial, ended in self._ended.items()
            if (why := _LOST_BY_STATUS.get(ended.status) or self._problems.get(trial))
        }

    def by_condition(self) -> tuple[Counter[str], Counter[str]]:
        """The usable trials, and the lost ones."""
        lost = Counter(self._ended[trial].condition for trial in self.lost)
        return Counter(each.condition for each in self._ended.values()) - lost, lost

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


def electrode_warning(states: Mapping[str, str]) -> str:
    bad = [
        f"{n} is {_WORDS.get(s, s)}" for n, s in states.items() if s not in ("good", "marked bad")
    ]
    if not bad:
        return ""
    more = f", and {len(bad) - _MOST_NAMED} more are bad" * (len(bad) > _MOST_NAMED)
    return f"{', '.join(bad[:_MOST_NAMED])}{more}. Check the contact; the session goes on."
