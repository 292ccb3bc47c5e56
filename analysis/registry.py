"""The analyses by name, and the checks of a protocol's `analysis` section against them."""

from collections.abc import Iterable, Iterator
from pkgutil import resolve_name
from typing import Any

from analysis.epochs.grouping import QUESTION, holds
from analysis.options import MethodInfo, Options, Setting
from analysis.unavailable import not_used
from protocols.errors import InputError, suggest
from protocols.formats.events import AWAITED, RESPONSE, STIMULUS
from protocols.model.analysis_spec import AnalysisSpec
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol
from protocols.reading.document import Document
from protocols.reading.validation import validate
from protocols.trial_table.table import planned_table

# Where each one's `MethodInfo` is. A new analysis is a module, and a line here.
METHODS = {
    "average": "analysis.methods.average.options:INFO",
    "spectrum": "analysis.methods.spectrum.options:INFO",
    "time-frequency": "analysis.methods.time_frequency.options:INFO",
    "csp": "analysis.methods.decoders.options:CSP",
    "rhythms": "analysis.methods.decoders.options:RHYTHMS",
    "evoked": "analysis.methods.decoders.options:EVOKED",
    "behaviour": "analysis.methods.behaviour.options:INFO",
    "texture": "analysis.studies.texture.options:INFO",
    "location": "analysis.studies.location.options:INFO",
    "selective-sensation": "analysis.studies.selective.options:INFO",
    "fabric": "analysis.studies.fabric.options:INFO",
}
_FLAGS = {"window_s": "--window", "band_hz": "--band", "event": "--event"}


def info_of(name: str) -> MethodInfo:
    return resolve_name(METHODS[name])


def baseline_of(spec: AnalysisSpec) -> str:
    """The step without which a block's trials cannot be analysed, if there is one."""
    return info_of(spec.name).baseline if spec.name in METHODS else ""


def check_spec(spec: AnalysisSpec, document: Document | None = None) -> Options:
    """The analysis's options. Cheap, so that a mistake is found before a session, not after."""
    document = document or Document("The analysis", {})
    if spec.name not in METHODS:
        hint = suggest(spec.name, METHODS)
        raise document.error(("analysis", "name"), f"there is no analysis '{spec.name}'. {hint}")
    return validate(info_of(spec.name).options, spec.options, document, ("analysis", "options"))


def unused_settings(spec: AnalysisSpec) -> Iterator[str]:
    """A warning for each shared setting that was given to an analysis that has no use for it."""
    given: dict[Setting, object] = {
        "window_s": spec.window_s,
        "band_hz": spec.band_hz,
        "event": spec.event != (STIMULUS,),
        "lead": spec.lead != "study",
        "permutations": spec.options.get("permutations"),
    }
    for setting, value in given.items():
        if value and setting not in info_of(spec.name).uses:
            flag = _FLAGS.get(setting)
            option = f"{setting} ({flag})" if flag else setting
            yield not_used(option, f"the analysis '{spec.name}' has no such setting")


def check_names(
    protocol: Protocol, plan: Plan, spec: AnalysisSpec | None = None, factors: Iterable[str] = ()
) -> None:
    """The events and columns that an analysis names must be ones that its sessions will have."""
    spec = spec or protocol.outline.analysis
    error = protocol.document.error
    events = {RESPONSE, "contact", *(step.event for step in plan.steps())}
    if any(step.wait_for for step in plan.steps()):
        events.add(AWAITED)
    for name in set(spec.event) - events:
        raise error(("analysis", "event"), f"no step is named '{name}'. {suggest(name, events)}")
    options = check_spec(spec, protocol.document)
    named = options.columns_named() | {"within": list(factors)}
    if not any(named.values()):
        return
    rows = planned_table(protocol, plan).rows.values()
    known = {QUESTION, *protocol.outline.staircases, *(name for row in rows for name in row.words)}
    for option, names in named.items():
        for name in set(names) - known:
            hint = suggest(name, sorted(known))
            if name in named["within"]:
                raise InputError(f"No trial has a value '{name}', to be a factor. {hint}")
            raise error(("analysis", "options", option), f"no trial has a value '{name}'. {hint}")
    for row in rows:
        # This refuses a word where the expression needs a number.
        holds(options.only, row.words)


def settings_of(spec: AnalysisSpec) -> dict[str, Any]:
    """With every default, and every number as a number, so that two spellings are the same."""
    options = check_spec(spec).model_dump(mode="json")
    # Placing a person in an earlier cohort changes none of their results.
    options.pop("cohort_model", None)
    return spec.model_dump(mode="json") | {"options": options}


def is_same_analysis(one: AnalysisSpec, other: AnalysisSpec) -> bool:
    return settings_of(one) == settings_of(other)
