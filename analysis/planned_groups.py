"""Where an analysis expects other groups of trials than a study's plan has."""

from collections.abc import Iterator, Sequence

from analysis.epochs.grouping import Values, group_name, holds
from analysis.registry import check_spec, info_of
from protocols.errors import suggest
from protocols.formats.events import STIMULUS
from protocols.model.answers import NO_ANSWER
from protocols.model.protocol import Protocol
from protocols.reading.expressions import parse_expression
from protocols.sentences import listed
from protocols.trial_table.table import TrialTable

_MOST_NAMED = 4


def doubts_about_groups(protocol: Protocol, table: TrialTable) -> Iterator[str]:
    """A report would say so too, but only after the session."""
    spec = protocol.outline.analysis
    if spec.event != (STIMULUS,):
        # Another step may stand outside the trials, and name a condition of its own.
        return
    options = check_spec(spec)
    values = [row.values for row in table.rows.values()]
    if not spec.classes and (usual := info_of(spec.name).usual_classes):
        planned = dict.fromkeys(row["condition"].partition("/")[0] for row in values)
        catch = getattr(options, "catch", "")
        if others := [name for name in planned if name not in (*usual, catch)]:
            yield (
                f"The analysis looks for {listed(usual, _MOST_NAMED)}, and leaves out "
                f"{listed(others, _MOST_NAMED)}. List the conditions to analyse as its Classes."
            )
    if options.only:
        yield from _outputs_never_used(options.only, [row.words for row in table.rows.values()])
    if not (difference := getattr(options, "difference", None)):
        return
    by = getattr(options, "by", ()) or ("condition",)
    # A group that follows from the answers is not known yet.
    if all(row.get(name, "") not in ("", NO_ANSWER) for row in values for name in by):
        groups = {group_name(row, by).casefold() for row in values}
        for name in difference:
            if name.casefold() not in groups:
                hint = suggest(name, sorted(groups))
                yield f"The analysis's Difference names '{name}', which has no trials. {hint}"


def _outputs_never_used(only: str, rows: Sequence[Values]) -> Iterator[str]:
    """The protocol's own check of `only` knows its values, but not the columns of its steps."""
    for comparison in parse_expression(only).comparisons:
        names = comparison.names
        is_of_outputs = comparison.sign == "==" and all(n.endswith("_output") for n in names)
        is_planned = all(any(row.get(name) for row in rows) for name in names)
        if is_of_outputs and is_planned and not any(holds(str(comparison), row) for row in rows):
            yield f"In the analysis's Only, '{comparison}' is true of no planned trial."
