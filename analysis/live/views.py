"""Which running results fit a study. It imports little, since the console asks."""

from typing import Literal

from analysis.driven import driven_hz
from analysis.event_names import class_of
from analysis.options import AverageOptions, SpectrumOptions, check_spec
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol
from protocols.strict import Strict

View = Literal["Averages", "Steady state", "Band power"]
_OF_RHYTHMS = ("csp", "rhythms", "texture", "selective-sensation", "fabric")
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
    spec, options = protocol.outline.analysis, check_spec(protocol.outline.analysis)
    trials = [each for each in plan.segments if each.trial]
    own = {e.step.event for each in trials for e in each.events}
    event = spec.event[0] if spec.event[0] in own else "stimulus"
    lengths_s = [e.duration_s for each in trials for e in each.events if e.step.event == event]
    lasts_s = min(lengths_s, default=0)
    driven = sorted(getattr(options, "frequencies_hz", ()) or driven_hz(plan))
    is_of_rhythms = spec.name in _OF_RHYTHMS
    fits: dict[View, bool] = {
        "Band power": is_of_rhythms,
        "Steady state": spec.name == "spectrum" or (bool(driven) and lasts_s >= _SHORTEST_STEADY_S),
        "Averages": not is_of_rhythms and spec.name != "spectrum",
    }
    is_average = isinstance(options, AverageOptions)
    start_s, stop_s = (spec.window_s if is_average else None) or (-0.1, 0.6)
    average_s = max(min(start_s, -0.02), -1), min(max(stop_s, 0.05), _LONGEST_S)
    is_brief = not fits["Band power"] and not fits["Steady state"]
    named = [each.channel for each in getattr(options, "peaks", ())]
    named += options.channels if isinstance(options, AverageOptions | SpectrumOptions) else ()
    own_band = spec.band_hz if is_average or is_of_rhythms else None
    return Views(
        shown=tuple(view for view, does in fits.items() if does),
        event=event,
        groups=_groups(list(dict.fromkeys(each.condition for each in trials)), spec.classes),
        length_s=max(average_s[1], 0 if is_brief else min(lasts_s, _LONGEST_S)),
        average_s=average_s,
        band_hz=own_band or ((8, 30) if is_of_rhythms else (0.5, 30)),
        driven_hz=tuple(driven),
        channel=next(iter(named), ""),
        reject_uv=getattr(options, "reject_uv", None) if is_average else None,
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
