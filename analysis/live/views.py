"""Which running results fit a study. It imports little, since the console asks."""

from typing import get_args

from analysis.io.event_names import class_of
from analysis.options import View
from analysis.registry import check_spec, info_of
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol
from protocols.procedures.driven import driven_hz
from protocols.strict import Strict

_MOST_CURVES = 7
_LONGEST_S, _SHORTEST_STEADY_S = 4.0, 1.0


class Views(Strict):
    """`groups` has the curve of each condition, and `length_s` the time that is looked at."""

    shown: tuple[View, ...]
    event: str
    groups: dict[str, str]
    length_s: float
    average_s: tuple[float, float]
    band_hz: tuple[float, float]
    driven_hz: tuple[float, ...] = ()
    channel: str = ""
    reject_uv: float | None = None


def views_of(protocol: Protocol, plan: Plan) -> Views:
    spec = protocol.outline.analysis
    wanted = info_of(spec.name).live_view(spec, check_spec(spec))
    trials = [segment for segment in plan.segments if segment.trial]
    events = [event for trial in trials for event in trial.events]
    name = spec.event[0] if any(e.step.event == spec.event[0] for e in events) else "stimulus"
    lasts_s = min((event.duration_s for event in events if event.step.event == name), default=0)
    driven = sorted(wanted.driven_hz or driven_hz(plan))
    shown = {wanted.view}
    if driven and lasts_s >= _SHORTEST_STEADY_S:
        shown.add("Steady state")
    start_s, stop_s = wanted.window_s or (-0.1, 0.6)
    average_s = max(min(start_s, -0.02), -1), min(max(stop_s, 0.05), _LONGEST_S)
    length_s = average_s[1]
    if shown != {"Averages"}:
        length_s = max(length_s, min(lasts_s, _LONGEST_S))
    return Views(
        shown=tuple(view for view in get_args(View) if view in shown),
        event=name,
        groups=_groups(list(dict.fromkeys(trial.condition for trial in trials)), spec.classes),
        length_s=length_s,
        average_s=average_s,
        band_hz=wanted.band_hz or ((8, 30) if wanted.view == "Band power" else (0.5, 30)),
        driven_hz=tuple(driven),
        channel=wanted.channel,
        reject_uv=wanted.reject_uv,
    )


def _groups(conditions: list[str], classes: tuple[str, ...]) -> dict[str, str]:
    """The finest grouping that gives few enough curves to tell apart."""
    own = {name: class_of(name, classes, exact=True) or name for name in sorted(conditions)}
    # In the report's order, so that each has the same colour there.
    ordered = sorted(own, key=lambda name: [*classes, own[name]].index(own[name]))
    for groups in (
        {name: own[name] for name in ordered},
        {name: name.partition("/")[0] for name in ordered},
    ):
        if len(set(groups.values())) <= _MOST_CURVES:
            return groups
    return dict.fromkeys(conditions, "all trials")
