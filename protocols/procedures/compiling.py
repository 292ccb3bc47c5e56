"""From a protocol and a seed to a frozen plan."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from random import Random

from protocols.formats.events import PRACTICE, STIMULUS
from protocols.formats.session_info import SessionInfo
from protocols.model.plan import Events, Plan, PlannedEvent, Segment, SegmentKind, stop_in
from protocols.model.protocol import Protocol
from protocols.model.tree import BranchNode, Steps, nodes_in, questions_in
from protocols.procedures.adapting import Adapting
from protocols.procedures.counterbalancing import Counterbalancing
from protocols.procedures.instructions import confirmations, pages
from protocols.procedures.questions import Questions
from protocols.procedures.rules import Rules, kept_at_start, with_kept
from protocols.procedures.runs import Run, runs_of
from protocols.procedures.timeline import Timeline
from protocols.procedures.tracks import with_blanks_on_their_track
from protocols.procedures.values import Values
from protocols.reading.document import Location
from protocols.reading.expressions import NONE
from protocols.reading.placeholders import EXPRESSION_FORMAT, fill, names_in


def compile_plan(protocol: Protocol, seed: int, participant_number: int = 1) -> Plan:
    """`participant_number` decides whatever the protocol counterbalances."""
    return _Compiler(protocol, seed, participant_number).compile()


def plan_of(protocol: Protocol, info: SessionInfo) -> Plan:
    plan = compile_plan(protocol, info.seed, info.participant_number)
    return replace(plan, kept={**plan.kept, **info.kept})


class _Compiler:
    def __init__(self, protocol: Protocol, seed: int, participant_number: int) -> None:
        self._protocol, self._outline, self._seed = protocol, protocol.outline, seed
        self._error = protocol.document.error
        self._counterbalancing = Counterbalancing(protocol.cells, participant_number)
        self._timeline = Timeline(protocol.document, self._counterbalancing)
        self._adapting = Adapting(protocol, self._timeline, seed)
        self._runs = runs_of(protocol, seed, self._counterbalancing, self._timeline)
        self._questions = Questions(protocol)
        self._rules = Rules(protocol, self._adapting, seed, self._note_use)
        self._has_expressions = protocol.document.format >= EXPRESSION_FORMAT
        self._trials = self._events = 0

    def compile(self) -> Plan:
        """A blank strength is refused first, since other mistakes may only follow from it."""
        try:
            return self._plan()
        finally:
            if not self._protocol.has_been_run and (doubts := self._timeline.doubts):
                raise self._error(*doubts[0])

    def _plan(self) -> Plan:
        segments: list[Segment] = []
        instructions: dict[str, Events] = {}
        to_confirm: dict[str, Events] = {}
        for index, run in enumerate(self._runs):
            later = (other for other in self._runs[index + 1 :] if other.name != PRACTICE)
            laid_out = self._segments(run, next(later, None))
            own = [replace(each, run=index) for each in laid_out if any(each.layouts)]
            segments += with_blanks_on_their_track(own)
            if run.block.instructions:
                instructions[run.name] = self._pages(run.block.instructions, run, run.at, own)
            if run.block.confirm_first:
                at = (*run.at, "confirm_first")
                to_confirm[run.name] = confirmations(self._filled(run.block.confirm_first, run, at))
        if texts := self._outline.instructions:
            instructions[""] = self._pages(texts, self._runs[0], (), segments)
        self._questions.require_asked_in_time()
        has_rules = any(run.only_if or run.block.until or run.block.keep for run in self._runs)
        plan = Plan(
            segments=(),
            instructions=instructions,
            confirmations=to_confirm,
            tracks=self._adapting.tracks.completed(segments),
            files=self._timeline.files,
            records_eeg=self._outline.eeg,
            counterbalanced=self._counterbalancing.things,
            doubts=tuple(self._protocol.document.remark(*each) for each in self._timeline.doubts),
            rules=tuple(map(self._rules.of, self._runs)) if has_rules else (),
            kept=kept_at_start(self._protocol, {}),
            with_kept=partial(with_kept, self._protocol),
            questions=self._questions.forms,
            looked_up=self._questions.looked_up,
            flaws=self._timeline.flaws,
        )
        return plan.with_segments(segments)

    def _segments(self, run: Run, next_run: Run | None) -> Iterator[Segment]:
        block, outline, at = run.block, self._outline, run.at
        random, masking = Random(f"{self._seed}/{run.name}/jitter"), self._masking(run)

        def between(
            kind: SegmentKind, steps: Steps, values: Mapping[str, str], at: Location
        ) -> Segment:
            segment = self._segment(kind, run, steps, values, at, random)
            if segment.track:
                reason = "only a trial can follow a staircase. Use its threshold here."
                raise self._error(at, reason)
            return replace(segment, masking=masking) if kind == "gap" and masking else segment

        self._rules.check_before(run)
        yield between(
            "opening", block.before, run.values | _upcoming(run.trials[0]), (*at, "before")
        )
        for position, own in enumerate(run.trials, 1):
            after = run.trials[position] if position < len(run.trials) else {}
            if self._has_expressions:
                own = own | {"trial": NONE if run.name == PRACTICE else str(self._trials + 1)}
            values = own | _upcoming(after)
            yield replace(self._trial(run, values, random), masking=masking, values=own)
            if after:
                yield between("gap", block.between_trials, values, (*at, "between_trials"))
            else:
                yield between("closing", block.after, values, (*at, "after"))
        self._rules.check_after(run)
        if run.name == PRACTICE:
            return
        if next_run:
            self._require_known_next(run, next_run)
            values = run.values | _upcoming(next_run.trials[0])
            yield between("break", outline.between_blocks, values, ("between_blocks",))
        else:
            yield between("ending", outline.ending, run.values, ("ending",))

    def _segment(
        self,
        kind: SegmentKind,
        run: Run,
        steps: Steps,
        values: Mapping[str, str],
        at: Location,
        random: Random,
    ) -> Segment:
        laid_out = self._adapting.lay_out(steps, values, at, random, is_trial=kind == "trial")
        self._events += len(laid_out.events)
        self._timeline.require_few(self._events, at)
        segment = Segment(
            kind, run.name, values=values, may_ask=questions_in(steps), **laid_out._asdict()
        )
        if segment.adaptation:
            self._note_use(segment.adaptation.names, run, at)
        self._questions.add(segment)
        return segment

    def _note_use(self, names: Iterable[str], run: Run, at: Location) -> None:
        self._questions.note_use(names, run.name, at)

    def _require_known_next(self, run: Run, next_run: Run) -> None:
        if run.block.until or next_run.only_if:
            written = self._protocol.document.tree.get("between_blocks")
            for name in sorted(n for n in names_in(written) if n.startswith("next_")):
                reason = f"the answers decide which block comes next, so ${name} is not known."
                raise self._error(("between_blocks",), f"{reason} Use it in the block's 'before'.")

    def _trial(self, run: Run, values: dict[str, str], random: Random) -> Segment:
        steps = run.block.trial or self._outline.trial
        at = (*run.at, "trial") if run.block.trial else ("trial",)
        trial = self._segment("trial", run, steps, values, at, random)
        for events in trial.layouts:
            if not events or not max(event.end_s for event in events):
                raise self._error(at, "a trial needs steps that take some time. Add one.")
            count = sum(event.step.event == STIMULUS for event in events)
            if not count and (stop := stop_in(events)):
                self._require_asked_before(stop, events)
            elif run.name != PRACTICE and count != 1:
                reason = f"name one step '{STIMULUS}': it is the event that is analysed."
                if any(isinstance(node, BranchNode) for node in nodes_in(steps)):
                    reason += " Whichever way the trial goes, it must come to just one."
                raise self._error(at, reason)
        if trial.track and not any(each.right for each in trial.possible_questions.values()):
            raise self._error(at, "a staircase needs a step whose 'answer' has a 'right' one.")
        if run.name == PRACTICE:
            return replace(trial, condition=values["condition"])
        self._trials += 1
        coming = run.values | _upcoming(values)
        at = ("before_restart",)
        restart = self._segment(
            "preparation", run, self._outline.before_restart, coming, at, random
        )
        if restart.adaptation:
            raise self._error(at, "these steps cannot depend on answers or thresholds.")
        return replace(
            trial, condition=values["condition"], trial=self._trials, preparation=restart.events
        )

    def _require_asked_before(self, stop: PlannedEvent, events: Events) -> None:
        """Or the trial would stop again whenever the session is resumed."""
        if not any(event.step.answer and event.end_s <= stop.offset_s for event in events):
            reason = "this stops the trial before it has asked or given anything."
            raise self._error(stop.at, f"{reason} Put the rule straight after its question.")

    def _masking(self, run: Run) -> PlannedEvent | None:
        if (node := run.block.masking) is None:
            return None
        at = node.at
        step = self._timeline.step(node, self._fixed_values(run, at))
        return PlannedEvent(0, step.duration_s, step, at)

    def _pages(
        self, texts: tuple[str, ...], run: Run, at: Location, segments: list[Segment]
    ) -> Events:
        return pages(self._filled(texts, run, (*at, "instructions")), segments)

    def _filled(self, texts: tuple[str, ...], run: Run, at: Location) -> list[str]:
        return fill(texts, self._fixed_values(run, at), self._protocol.document, at)

    def _fixed_values(self, run: Run, at: Location) -> Values:
        def refuse(name: str) -> str:
            raise self._error(at, f"${name} follows the answers, so only a step can use it.")

        return Values(self._protocol, run.values, Random(self._seed), refuse)


def _upcoming(values: Mapping[str, str]) -> dict[str, str]:
    return {f"next_{key}": value for key, value in values.items() if not key.startswith("next_")}
