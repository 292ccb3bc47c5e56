"""Where an analysis expects other groups of trials than a study's plan has."""

from collections.abc import Iterator

from analysis.epochs.grouping import group_name
from analysis.registry import check_spec, info_of
from protocols.errors import suggest
from protocols.model.answers import NO_ANSWER
from protocols.model.protocol import Protocol
from protocols.sentences import listed
from protocols.trial_table.table import TrialTable

_MOST_NAMED = 4


def doubts_about_groups(protocol: Protocol, table: TrialTable) -> Iterator[str]:
    """A report would say so too, but only after the session."""
    spec = protocol.outline.analysis
    rows = [row.values for row in table.rows.values()]
    if not spec.classes and (usual := info_of(spec.name).usual_classes):
        planned = dict.fromkeys(row["condition"].partition("/")[0] for row in rows)
        others = [name for name in planned if name not in usual]
        if others and any(name not in planned for name in usual):
            yield (
                f"The analysis looks for {listed(usual, _MOST_NAMED)}, and leaves out "
                f"{listed(others, _MOST_NAMED)}. List the conditions to analyse as its Classes."
            )
    options = check_spec(spec)
    by = getattr(options, "by", ()) or ("condition",)
    # A group that follows from the answers is not known yet.
    if all(row.get(name, "") not in ("", NO_ANSWER) for row in rows for name in by):
        groups = {group_name(row, by).casefold() for row in rows}
        if len(spec.event) > 1:
            groups = {f"{event.casefold()}/{group}" for event in spec.event for group in groups}
        for name in getattr(options, "difference", None) or ():
            if name.casefold() not in groups:
                hint = suggest(name, sorted(groups))
                yield f"The analysis's Difference names '{name}', which has no trials. {hint}"
