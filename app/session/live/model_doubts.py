"""Why a model may not fit the session that it is to give feedback in."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from protocols.formats.corrections import read_corrected_info
from protocols.model.plan import Plan
from protocols.procedures.compiling import plan_of
from protocols.reading.loading import load_as_run
from protocols.reading.numbers import number_in
from protocols.study.ids import person_in

_MOST_NAMED = 3
# By condition, step, output and key: the values that it has in any trial.
_Stimuli = dict[tuple[str, str, str, str], set[str]]


def calibration_session(model: Path) -> Path | None:
    """A model is named by its session, or by its own folder in one."""
    folders = (model, model.parent) if model.name == "model" else (model,)
    return next((each for each in folders if (each / "session.json").exists()), None)


def doubts_about(
    model: Path, participant: str, plan: Plan, levels: Mapping[str, float], is_simulated: bool
) -> Iterator[str]:
    if (folder := calibration_session(model)) is None:
        yield "The model is not from a session, so its participant and its stimuli are not known."
        return
    info = read_corrected_info(folder)
    if person_in(info.participant) != person_in(participant):
        yield f"The model was calibrated on another participant, {info.participant}."
    if info.simulated and not is_simulated:
        yield "The model was calibrated on simulated EEG."
    differences = list(dict.fromkeys(_differences(plan_of(load_as_run(folder), info), plan)))
    differences += [
        f"the level of {name} was {info.levels[name]:g}, and is {level:g}"
        for name, level in levels.items()
        if abs(info.levels.get(name, level) - level) > 0.005
    ]
    if differences:
        more = f"; and {len(differences) - _MOST_NAMED} more" if differences[_MOST_NAMED:] else ""
        named = "; ".join(differences[:_MOST_NAMED])
        yield f"The model was calibrated on other stimuli: {named}{more}."


def _differences(calibrated: Plan, planned: Plan) -> Iterator[str]:
    then, now = _stimuli(calibrated), _stimuli(planned)
    shared = {key[0] for key in then} & {key[0] for key in now}
    for key in dict.fromkeys((*then, *now)):
        condition, step, output, aspect = key
        before, after = then.get(key, set()), now.get(key, set())
        # What is drawn anew for each trial differs from seed to seed.
        if condition in shared and before != after and min(len(before), len(after)) < 2:
            was, is_now = (" or ".join(sorted(each)[:3]) or "none" for each in (before, after))
            yield f"{aspect} of {f'{step} {output}'.strip()} was {was}, and is {is_now}"


def _stimuli(plan: Plan) -> _Stimuli:
    found: _Stimuli = defaultdict(set)
    for trial in plan.trials.values():
        for step in (event.step for event in trial.events):
            own: list[tuple[str, Mapping[str, Any]]] = [
                (each.output or each.device, {"duration_s": step.duration_s, **each.values})
                for each in step.stimuli
            ]
            own += [("touch", step.touch.model_dump())] if step.touch else []
            for output, values in own:
                for aspect in values.keys() - {"output"}:
                    found[trial.condition, step.event, output, aspect].add(_text(values[aspect]))
    return dict(sorted(found.items()))


def _text(value: Any) -> str:
    """A file is known by its name, since each session has its own copy."""
    number = number_in(str(value))
    return Path(str(value)).name if number is None else f"{number:g}"
