"""From a protocol and a seed to a frozen plan."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

from protocols.errors import suggest
from protocols.formats.events import PRACTICE, STIMULUS
from protocols.model.plan import Plan, Segment
from protocols.model.protocol import MOST_TRIALS, Block, Condition, Protocol
from protocols.procedures.ordering import draw_order, why_impossible
from protocols.procedures.timeline import Timeline
from protocols.reading.document import Location


@dataclass(frozen=True)
class _Run:
    """One repeat of a block."""

    name: str
    block: Block
    at: Location
    conditions: tuple[Condition, ...]
    values: dict[str, str]


def compile_plan(protocol: Protocol, seed: int) -> Plan:
    """Each block draws from a generator of its own, so practice cannot change the rest."""
    return _Compiler(protocol, seed).compile()


class _Compiler:
    def __init__(self, protocol: Protocol, seed: int) -> None:
        self._protocol = protocol
        self._outline = protocol.outline
        self._error = protocol.document.error
        self._seed = seed
        self._settings = {name: setting.value for name, setting in self._outline.settings.items()}
        self._timeline = Timeline(protocol.document)
        self._trials = 0
        self._drawn = self._events = 0

    def compile(self) -> Plan:
        runs = [run for index in range(len(self._outline.blocks)) for run in self._runs(index)]
        counted = Counter(run.name for run in runs if run.name != PRACTICE)
        if not counted:
            raise self._error(("blocks",), "no block has trials, besides practice. Add one.")
        for name, count in counted.items():
            if count > 1:
                raise self._error(("blocks",), f"two blocks are named '{name}'. Rename one.")
        segments: list[Segment] = []
        for index, run in enumerate(runs):
            later = (other for other in runs[index + 1 :] if other.name != PRACTICE)
            segments += filter(lambda s: s.events, self._segments(run, next(later, None)))
        return Plan.of(segments)

    def _runs(self, index: int) -> Iterator[_Run]:
        block, at = self._outline.blocks[index], ("blocks", index)
        by_name = {condition.name: condition for condition in self._protocol.conditions}
        counts = {name: by_name[name].count * block.each for name in block.conditions or by_name}
        if not (self._applies(block, at) and block.each and block.repeat):
            return
        self._drawn += sum(counts.values()) * block.repeat
        if self._drawn > MOST_TRIALS:
            raise self._error(at, f"{self._drawn:,} trials exceed the limit of {MOST_TRIALS:,}.")
        per_trial = block.trial or self._outline.trial, block.between_trials
        self._events += (
            sum(counts.values()) * sum(map(len, per_trial)) - len(block.between_trials)
        ) * block.repeat
        self._timeline.require_few(self._events, at)
        if reason := why_impossible(counts, block.order):
            raise self._error((*at, "order"), reason)
        is_numbered = "repeat" in block.model_fields_set
        for turn in range(1, block.repeat + 1):
            name = f"{block.name}-{turn}" if is_numbered else block.name
            order = draw_order(counts, block.order, Random(f"{self._seed}/{name}/order"))
            name = PRACTICE if block.name.casefold() == PRACTICE else name
            values = self._settings | block.values | {"block": name}
            yield _Run(name, block, at, tuple(by_name[each] for each in order), values)

    def _applies(self, block: Block, at: Location) -> bool:
        for key, value in block.when.items():
            if (setting := self._outline.settings.get(key)) is None:
                raise self._error(
                    (*at, "when", key), f"no such setting. {suggest(key, self._settings)}"
                )
            if setting.choices and value.casefold() not in map(str.casefold, setting.choices):
                raise self._error((*at, "when", key), suggest(value, setting.choices))
        return all(self._settings[k].casefold() == v.casefold() for k, v in block.when.items())

    def _segments(self, run: _Run, next_run: _Run | None) -> Iterator[Segment]:
        block, outline, at = run.block, self._outline, run.at
        random = Random(f"{self._seed}/{run.name}/jitter")
        lay_out = self._timeline.lay_out
        opening = run.values | _upcoming(run, run.conditions[0])
        yield Segment("opening", run.name, lay_out(block.before, opening, (*at, "before"), random))
        for position, condition in enumerate(run.conditions):
            after = run.conditions[position + 1] if position + 1 < len(run.conditions) else None
            values = run.values | _own(condition) | _upcoming(run, after)
            yield self._trial(run, condition, values, random)
            steps, key = (
                (block.between_trials, "between_trials") if after else (block.after, "after")
            )
            events = lay_out(steps, values, (*at, key), random)
            yield Segment("gap" if after else "closing", run.name, events)
        if run.name == PRACTICE:
            return
        if next_run:
            values = run.values | _upcoming(next_run, next_run.conditions[0])
            events = lay_out(outline.between_blocks, values, ("between_blocks",), random)
            yield Segment("break", run.name, events)
        else:
            yield Segment(
                "ending", run.name, lay_out(outline.ending, run.values, ("ending",), random)
            )

    def _trial(
        self, run: _Run, condition: Condition, values: dict[str, str], random: Random
    ) -> Segment:
        steps = run.block.trial or self._outline.trial
        at = (*run.at, "trial") if run.block.trial else ("trial",)
        events = self._timeline.lay_out(steps, values, at, random)
        if not events or not max(event.end_s for event in events):
            raise self._error(at, "a trial needs steps that take some time. Add one.")
        if run.name == PRACTICE:
            return Segment("trial", run.name, events, condition.name)
        if sum(event.step.event == STIMULUS for event in events) != 1:
            raise self._error(at, f"name one step '{STIMULUS}': it is the event that is analysed.")
        self._trials += 1
        preparation = self._timeline.lay_out(
            self._outline.before_restart,
            run.values | _upcoming(run, condition),
            ("before_restart",),
            random,
        )
        return Segment("trial", run.name, events, condition.name, self._trials, preparation)


def _own(condition: Condition) -> dict[str, str]:
    return condition.values | {"condition": condition.name}


def _upcoming(run: _Run, condition: Condition | None) -> dict[str, str]:
    values = {} if condition is None else run.block.values | {"block": run.name} | _own(condition)
    return {f"next_{key}": value for key, value in values.items()}
