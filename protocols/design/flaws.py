"""Every flaw that a protocol's first plan shows."""

from collections.abc import Iterator

from protocols.design.flaw import UPGRADE, Flaw
from protocols.design.never_true import never_true
from protocols.design.staircase_flaws import staircase_flaws
from protocols.design.unstated_strengths import strength_flaws
from protocols.model.answers import NO_ANSWER, Answer
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol
from protocols.reading.placeholders import EXPRESSION_FORMAT
from protocols.reading.usage import Usage


def flaws_of(protocol: Protocol, plan: Plan, usage: Usage) -> Iterator[Flaw]:
    yield from never_true(protocol, usage)
    yield from staircase_flaws(protocol, plan, usage)
    yield from strength_flaws(protocol, plan)
    if protocol.document.format < EXPRESSION_FORMAT:
        yield from _uneven_orders(protocol)
        yield from _confounded_cells(protocol)
        yield from _uncounted_misses(plan)
        yield from (Flaw(at, f"{text} {UPGRADE}.") for at, text in plan.flaws.items())
    else:
        yield from (Flaw(at, text, is_refused=False) for at, text in plan.flaws.items())


def _uneven_orders(protocol: Protocol) -> Iterator[Flaw]:
    """Where the conditions are all alike in number and limits, none can pile up."""
    counts = {condition.name: condition.count for condition in protocol.conditions}
    for index, block in enumerate(protocol.outline.blocks):
        order, names = block.order, set(block.conditions or counts)
        is_alike = len({(counts[name], name in order.never_twice) for name in names}) == 1
        is_limited = order.max_run or names.intersection(order.never_twice)
        if is_limited and not is_alike and block.repeat and block.each:
            yield Flaw(
                ("blocks", index, "order"),
                "these limits make some conditions pile up at one end of the block, so they are "
                f"confounded with time. {UPGRADE}, which draws the order evenly.",
            )


def _confounded_cells(protocol: Protocol) -> Iterator[Flaw]:
    if (cells := protocol.cells).count < cells.combinations:
        yield Flaw(
            ("blocks",),
            f"all that is counterbalanced changes together, so only {cells.count} of the "
            f"{cells.combinations} combinations are ever run, and they are confounded. {UPGRADE}, "
            "which crosses them.",
        )


def _uncounted_misses(plan: Plan) -> Iterator[Flaw]:
    events = {id(event.step): event for event in plan.events()}.values()
    for at in dict.fromkeys(event.at for event in events if _ignores_a_miss(event.step.answer)):
        yield Flaw(
            (*at, "answer"),
            "with one button, no press counts as neither right nor wrong, so a miss is never "
            f"counted. {UPGRADE}, in which it is wrong, or is what 'otherwise' says.",
        )


def _ignores_a_miss(answer: Answer | None) -> bool:
    if answer is None or answer.right.casefold() in ("", NO_ANSWER):
        return False
    return len(answer.by_key) == 1 and not answer.waits
