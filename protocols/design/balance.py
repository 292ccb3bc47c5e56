"""Looking at many of a design's orders for drift, and for factors that cannot be told apart."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from statistics import fmean, pstdev

from protocols.editing.in_place import value_at
from protocols.formats.events import PRACTICE
from protocols.model.protocol import Protocol
from protocols.procedures.counterbalancing import Counterbalancing
from protocols.procedures.runs import Run, runs_of
from protocols.procedures.timeline import Timeline
from protocols.reading.numbers import number_in
from protocols.reading.usage import Scope, Usage, Use

_TRIALS_DRAWN = 20_000
_MOST_ORDERS = 200
_MOST_LEVELS = 12
_MOST_FACTORS = 12
_PARTS = 5
_SHORTEST_BLOCK = 40
# Differences in a level's share, beyond three standard errors, and Cramér's V.
_DRIFT = 0.03
_CONFOUNDED_WITH_TIME = 0.25
_ASSOCIATED = 0.3
_NO_LEVEL = ("", "none")

Trial = Mapping[str, str]


def balance_notes(protocol: Protocol) -> list[str]:
    """Sentences on what is unbalanced over seeds and cells. Any of it may be intended."""
    sessions = _sessions(protocol)
    trials = [trial for runs in sessions for run in runs for trial in run.trials]
    factors = _factors(protocol, trials)
    notes: list[str] = []
    aliases: set[str] = set()
    for one, other in combinations(factors, 2):
        if aliases.isdisjoint((one, other)) and not _is_part_of_condition(protocol, one, other):
            strength, is_same = _association(trials, one, other)
            if is_same:
                aliases.add(other)
                notes.append(
                    f"'{one}' and '{other}' always change together, so they are confounded: no "
                    "analysis can tell their effects apart."
                )
            elif strength > _ASSOCIATED:
                notes.append(
                    f"'{one}' and '{other}' are not crossed evenly, so they are partly confounded."
                )
    for factor in (factor for factor in factors if factor not in aliases):
        if note := next(_against_time(sessions, factor), None):
            notes.append(note)
    return notes


def factors_of(protocol: Protocol) -> list[str]:
    """What varies between trials by design, and so can be tested within participants."""
    return _factors(protocol, [trial for run in _sessions(protocol)[0] for trial in run.trials])


def _sessions(protocol: Protocol) -> list[list[Run]]:
    """Each with a seed of its own, for whole rounds of the cells where there are few enough."""

    def session(number: int) -> list[Run]:
        counterbalancing = Counterbalancing(protocol.cells, number)
        timeline = Timeline(protocol.document, counterbalancing)
        runs = runs_of(protocol, number, counterbalancing, timeline)
        return [run for run in runs if run.name != PRACTICE]

    first, cells = session(1), min(protocol.cells.count, _MOST_ORDERS)
    count = min(_TRIALS_DRAWN // sum(len(run.trials) for run in first), _MOST_ORDERS)
    return [first, *map(session, range(2, math.ceil(max(count, 2) / cells) * cells + 1))]


def _factors(protocol: Protocol, trials: Sequence[Trial]) -> list[str]:
    """The condition, and the values that enter a stimulus or the analysis, or label a trial."""
    usage = Usage(protocol.outline, protocol.conditions, protocol.document)
    crossed = value_at(protocol.document.tree, ("conditions", "cross")) or {}
    names = dict.fromkeys([*crossed, *([] if crossed else ["condition"])])
    for holder in usage.contexts:
        is_own = holder.scope in (Scope.BLOCK, Scope.ORDER)
        is_own |= holder.scope is Scope.CONDITION and not crossed
        for name, term in holder.values.items() if is_own else ():
            uses = usage.uses.get((holder, name), set())
            is_label = not uses and number_in(term.text) is None
            matters = is_label or name in usage.analysed_names or bool(uses - {Use.OTHER})
            matters = matters or (holder.scope is Scope.BLOCK and number_in(term.text) is None)
            if matters and term.is_plain and name not in ("label", "code"):
                names[name] = None
    levels = {name: {trial.get(name, "") for trial in trials} for name in names}
    return [name for name in names if 1 < len(levels[name]) <= _MOST_LEVELS][:_MOST_FACTORS]


def _is_part_of_condition(protocol: Protocol, one: str, other: str) -> bool:
    return one == "condition" and any(other in each.values for each in protocol.conditions)


def _association(trials: Sequence[Trial], one: str, other: str) -> tuple[float, bool]:
    """Cramér's V, and whether each factor fixes the other. A trial that lacks one is left out."""
    pairs = Counter((trial.get(one, ""), trial.get(other, "")) for trial in trials)
    pairs = Counter({p: n for p, n in pairs.items() if not any(x in _NO_LEVEL for x in p)})
    rows: Counter[str] = Counter()
    columns: Counter[str] = Counter()
    for (row, column), count in pairs.items():
        rows[row] += count
        columns[column] += count
    if (degrees := min(len(rows), len(columns)) - 1) < 1:
        return 0, False
    phi_squared = (
        sum(n * n / (rows[row] * columns[column]) for (row, column), n in pairs.items()) - 1
    )
    is_same = len(pairs) == len(rows) == len(columns)
    if is_same and rows.keys() == columns.keys():
        # One factor under two names, as with the hand to attend to and the hand to ignore.
        return 0, False
    return math.sqrt(max(phi_squared, 0) / degrees), is_same


def _against_time(sessions: Sequence[Sequence[Run]], factor: str) -> Iterator[str]:
    by_block: dict[str, list[Sequence[Trial]]] = defaultdict(list)
    for run in (run for runs in sessions for run in runs):
        if len(run.trials) >= _SHORTEST_BLOCK:
            by_block[run.block.name].append(run.trials)
    for block, orders in by_block.items():
        if found := _widest_change(orders, factor, _PARTS, _DRIFT):
            level, shares = found
            course = ", ".join(f"{share:.0%}" for share in shares)
            yield f"'{factor}' drifts in the block '{block}': by fifths, '{level}' has {course}."
    orders = [[trial for run in runs for trial in run.trials] for runs in sessions]
    if found := _widest_change(orders, factor, 2, _CONFOUNDED_WITH_TIME):
        level, (first, second) = found
        yield (
            f"'{factor}' is confounded with time: '{level}' has {first:.0%} of the session's first "
            f"half, and {second:.0%} of its second. 'block_order' can counterbalance blocks."
        )


def _widest_change(
    orders: Sequence[Sequence[Trial]], factor: str, parts: int, tolerated: float
) -> tuple[str, list[float]] | None:
    """The level whose share differs most between the parts, if that is more than chance."""
    size = min(map(len, orders))
    if size < 2 * parts:
        return None
    shares: dict[str, list[list[float]]] = defaultdict(lambda: [[] for _ in range(parts)])
    levels = {trial.get(factor, "") for order in orders for trial in order} - {""}
    for order in orders:
        for part in range(parts):
            own = order[part * len(order) // parts : (part + 1) * len(order) // parts]
            counts = Counter(trial.get(factor, "") for trial in own)
            for level in levels:
                shares[level][part].append(counts[level] / len(own))
    widest: tuple[str, list[float]] | None = None
    most = 0.0
    for level in sorted(levels):
        means = [fmean(values) for values in shares[level]]
        error = max(map(pstdev, shares[level])) * math.sqrt(2 / len(orders))
        # A fixed cycle of conditions need not fit a part exactly.
        chance = max(3 * error, parts / size)
        if (excess := max(means) - min(means) - tolerated - chance) > most:
            most, widest = excess, (level, means)
    return widest
