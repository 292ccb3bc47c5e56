"""The questions that a plan asks, and whether each answer is there when something looks it up."""

from collections import defaultdict
from collections.abc import Iterable

from protocols.formats.events import PRACTICE
from protocols.model.plan import Question, Segment
from protocols.model.protocol import Protocol
from protocols.model.steps import Step
from protocols.procedures.names import ACCURACY, is_of_staircase, question_in
from protocols.procedures.unknowns import question_of
from protocols.reading.document import Location
from protocols.reading.placeholders import EXPRESSION_FORMAT


class Questions:
    """It must be told of segments and uses in the order of the plan."""

    def __init__(self, protocol: Protocol) -> None:
        self._protocol = protocol
        self._has_expressions = protocol.document.format >= EXPRESSION_FORMAT
        self._forms: dict[str, set[Question]] = defaultdict(set)
        self._seen: dict[tuple[int, bool], Step] = {}
        # Each of these is by question, and by whether it is in practice.
        self._asked: set[tuple[str, bool]] = set()
        self._met: set[tuple[str, bool]] = set()
        self._unmet: dict[tuple[str, bool], tuple[str, Location]] = {}

    @property
    def forms(self) -> dict[str, frozenset[Question]]:
        return {name: frozenset(forms) for name, forms in self._forms.items()}

    @property
    def looked_up(self) -> frozenset[str]:
        return frozenset(question for question, _ in (*self._met, *self._unmet))

    def add(self, segment: Segment) -> None:
        is_practice, is_trial = segment.block == PRACTICE, segment.kind == "trial"
        layouts = segment.layouts if self._has_expressions else ()
        for event in (event for events in layouts for event in events):
            if (answer := event.step.answer) is None:
                continue
            names = [event.step.event]
            if is_trial and answer.source != "signal":
                names.append("")
                self._asked.update([(ACCURACY, is_practice)] if answer.right else [])
            self._asked.update((name, is_practice) for name in names)
            if (id(event.step), is_trial) not in self._seen:
                self._seen[id(event.step), is_trial] = event.step
                for name in names:
                    self._forms[name].add(question_of(event))

    def note_use(self, names: Iterable[str], block: str, at: Location) -> None:
        for name in names if self._has_expressions else ():
            asked = None if is_of_staircase(name, self._protocol) else question_in(name)
            if asked or name == ACCURACY:
                question, is_practice = asked.question if asked else name, block == PRACTICE
                if {(question, False), (question, is_practice)} & self._asked:
                    self._met.add((question, is_practice))
                else:
                    self._unmet.setdefault((question, is_practice), (name, at))

    def require_asked_in_time(self) -> None:
        """A setting may switch a question off, and then its answer is missing."""
        outline, error = self._protocol.outline, self._protocol.document.error
        is_order_fixed = not any(block.block_order for block in outline.blocks)
        for (question, is_practice), (name, at) in self._unmet.items():
            if (question, is_practice) in self._met:
                continue
            if (question, False) in self._asked or (question, is_practice) in self._asked:
                if is_order_fixed:
                    raise error(at, f"${name} is used before its question is asked. Move it down.")
            elif (question, True) in self._asked:
                raise error(at, f"only practice gives ${name}, and it decides nothing after it.")
            elif question == ACCURACY:
                raise error(at, f"${name} needs trials whose 'answer' has a 'right' one.")
