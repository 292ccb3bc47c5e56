"""A protocol's blocks as they are run: repeated, split, put in order, and with their values."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from random import Random

from protocols.errors import suggest
from protocols.formats.events import PRACTICE
from protocols.model.protocol import MOST_TRIALS, Block, Protocol
from protocols.model.tree import Test
from protocols.procedures.counterbalancing import Counterbalancing
from protocols.procedures.pools import pool_of
from protocols.procedures.sequences import (
    Drawn,
    draw_trials,
    shuffled_indices,
    trial_count,
    why_no_order,
)
from protocols.procedures.timeline import Timeline
from protocols.procedures.values import Values, fixed_value, holds, settled
from protocols.reading.document import Location
from protocols.reading.placeholders import ARITHMETIC_FORMAT, EXPRESSION_FORMAT


@dataclass(frozen=True)
class Run:
    """One repeat or part of a block, with its own values and those of each trial.

    `only_if` is the block's `if`, where only the answers can decide that.
    """

    name: str
    block: Block
    at: Location
    values: dict[str, str]
    trials: tuple[dict[str, str], ...]
    only_if: Test | None


def runs_of(
    protocol: Protocol, seed: int, counterbalancing: Counterbalancing, timeline: Timeline
) -> list[Run]:
    """Each block draws from generators of its own, so practice cannot change the rest."""
    error, drawing = protocol.document.error, _Drawing(protocol, seed, timeline)
    wholes: list[list[Run]] = []
    for index, block in enumerate(protocol.outline.blocks):
        repeats = list(drawing.repeats(index))
        if block.repeats_together and repeats:
            repeats = [[run for parts in repeats for run in parts]]
        wholes += repeats
    runs: list[Run] = []
    for kind, group in groupby(wholes, lambda parts: parts[0].block.block_order):
        mixed = list(group)
        if kind == "shuffled":
            random = Random(f"{seed}/{mixed[0][0].name}/blocks")
            mixed = [mixed[i] for i in shuffled_indices(len(mixed), random)]
        elif kind:
            mixed = [mixed[i] for i in counterbalancing.block_order([p[0].name for p in mixed])]
        runs += (run for parts in mixed for run in parts)
    counted = Counter(run.name for run in runs if run.name != PRACTICE)
    if not counted:
        raise error(("blocks",), "no block has trials, besides practice. Add one.")
    for name, count in counted.items():
        if count > 1:
            raise error(("blocks",), f"two blocks are named '{name}'. Rename one.")
    return runs


class _Drawing:
    def __init__(self, protocol: Protocol, seed: int, timeline: Timeline) -> None:
        self._protocol, self._outline, self._seed = protocol, protocol.outline, seed
        self._error, self._timeline = protocol.document.error, timeline
        self._settings = {name: setting.value for name, setting in self._outline.settings.items()}
        self._by_name = {condition.name: condition for condition in protocol.conditions}
        self._trials = self._events = 0

    def repeats(self, index: int) -> Iterator[list[Run]]:
        """Each repeat of a block, as its parts."""
        block, at = self._outline.blocks[index], ("blocks", index)
        counts = {name: self._by_name[name].count for name in block.conditions or self._by_name}
        if not (
            self._applies(block, at) and block.repeat and (total := trial_count(counts, block))
        ):
            return
        self._require_few(total, block, at)
        outer = self._outer_values(block)
        values = {
            name: outer | condition.values | {"condition": name}
            for name, condition in (self._by_name.items() if block.order.names else ())
        }
        pool = pool_of(self._protocol, block.order, counts, values, (*at, "order"))
        if reason := why_no_order(pool, block):
            raise self._error((*at, "order"), reason)
        if block.split > total:
            raise self._error((*at, "split"), f"there are only {total} trials to split.")
        for turn in range(1, block.repeat + 1):
            name = f"{block.name}-{turn}" if "repeat" in block.model_fields_set else block.name
            is_even = self._protocol.document.format >= EXPRESSION_FORMAT
            order = draw_trials(pool, block, Random(f"{self._seed}/{name}/order"), is_even)
            cuts = [part * total // block.split for part in range(block.split + 1)]
            yield [
                self._run(
                    name + f"-{n}" * (block.split > 1), block, at, order[cuts[n - 1] : cuts[n]]
                )
                for n in range(1, block.split + 1)
            ]

    def _run(self, name: str, block: Block, at: Location, order: list[Drawn]) -> Run:
        random = Random(f"{self._seed}/{name}/values")
        name = PRACTICE if block.name.casefold() == PRACTICE else name
        own = settled(self._protocol, self._settings | block.values | {"block": name}, random)
        trials, in_row = [], 0
        for position, drawn in enumerate(order):
            in_row = in_row + 1 if position and order[position - 1].name == drawn.name else 1
            change = "standard" if in_row > 1 else "deviant" if position else "first"
            placed = {"in_row": str(in_row), "change": change}
            values = placed if self._protocol.document.format >= ARITHMETIC_FORMAT else {}
            values = values | self._outline.values | own | self._by_name[drawn.name].values
            values |= {**drawn.values, "condition": drawn.name}
            trials.append(settled(self._protocol, values, random))
        return Run(
            name, block, at, self._outline.values | own, tuple(trials), self._open_test(block)
        )

    def _require_few(self, total: int, block: Block, at: Location) -> None:
        self._trials += total * block.repeat
        if self._trials > MOST_TRIALS:
            raise self._error(at, f"{self._trials:,} trials exceed the limit of {MOST_TRIALS:,}.")
        steps, between = len(block.trial or self._outline.trial), len(block.between_trials)
        self._events += (total * (steps + between) - between) * block.repeat
        self._timeline.require_few(self._events, at)

    def _open_test(self, block: Block) -> Test | None:
        if (test := block.only_if) is None:
            return None
        values = Values(self._protocol, self._outer_values(block), Random(0), str)
        return test if values.basis(test.expression.names).adaptive else None

    def _outer_values(self, block: Block) -> dict[str, str]:
        return self._outline.values | self._settings | block.values

    def _applies(self, block: Block, at: Location) -> bool:
        if (test := block.only_if) and not self._open_test(block):
            value_of = partial(fixed_value, self._protocol, self._outer_values(block), test.at)
            return holds(test, value_of, self._protocol.document)
        for key, value in block.when.items():
            if (setting := self._outline.settings.get(key)) is None:
                raise self._error(
                    (*at, "when", key), f"no such setting. {suggest(key, self._settings)}"
                )
            if setting.choices and value.casefold() not in map(str.casefold, setting.choices):
                raise self._error((*at, "when", key), suggest(value, setting.choices))
        return all(self._settings[k].casefold() == v.casefold() for k, v in block.when.items())
