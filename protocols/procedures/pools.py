"""Which of a block's conditions the limits of its order mean."""

from collections.abc import Mapping
from functools import partial

from protocols.errors import suggest
from protocols.model.protocol import Order, Protocol
from protocols.procedures.ordering import Limits
from protocols.procedures.sequences import Pool
from protocols.procedures.values import fixed_value, holds
from protocols.reading.document import Location
from protocols.reading.expressions import is_same_value
from protocols.reading.numbers import number_in


def pool_of(
    protocol: Protocol,
    order: Order,
    counts: Mapping[str, int],
    values: Mapping[str, Mapping[str, str]],
    at: Location,
) -> Pool:
    """`values` are those of each condition's trials, as far as they are known before the draw."""
    if order.of:
        level_of = _levels(protocol, order.of, {name: values[name] for name in counts}, (*at, "of"))
    else:
        level_of = {name: name for name in counts}

    def conditions_under(key: str) -> set[str]:
        listed = getattr(order, key)
        if not order.of:
            return set(listed)
        known = [each.get(order.of, "") for each in values.values()]
        for level in listed:
            if not any(is_same_value(level, other) for other in known):
                reason = f"'{order.of}' is never '{level}'. {suggest(level, filter(None, known))}"
                raise protocol.document.error((*at, key), reason)
        return {name for name in counts if any(is_same_value(level_of[name], x) for x in listed)}

    barred = conditions_under("never_first")
    may_start = [name for name in counts if name not in barred]
    if test := order.first:
        may_start = [
            name
            for name in may_start
            if holds(test, partial(fixed_value, protocol, values[name], test.at), protocol.document)
        ]
        if not may_start:
            raise protocol.document.error(test.at, "it is true of no condition that may be first.")
    limits = Limits(
        max_run=order.max_run,
        never_twice={level_of[name] for name in conditions_under("never_twice") & counts.keys()},
        never_first=set(level_of.values()) - {level_of[name] for name in may_start},
    )
    return Pool(counts, level_of, limits, tuple(may_start), conditions_under("targets"))


def _levels(
    protocol: Protocol, factor: str, values: Mapping[str, Mapping[str, str]], at: Location
) -> dict[str, str]:
    """By condition. Levels that differ only in how they are typed get one spelling."""
    spellings: dict[str | float, str] = {}
    level_of = {}
    for name, given in values.items():
        if factor not in given:
            reason = f"the condition '{name}' has no '{factor}'. {suggest(factor, given)}"
            raise protocol.document.error(at, reason)
        level = fixed_value(protocol, given, at, factor)
        number = number_in(level)
        level_of[name] = spellings.setdefault(level.casefold() if number is None else number, level)
    return level_of
