"""A virtual participant through a protocol's procedure and its analysis, with no devices."""

from functools import cache

from analysis.methods.behaviour.replies import Reply
from analysis.methods.behaviour.thresholds import fit_all, thresholds_of
from analysis.recording import Dataset
from analysis.registry import check_spec
from hardware.simulated.observer import Observer
from protocols import compile_plan, load_protocol
from protocols.formats.session_info import SessionInfo
from protocols.procedures.adaptive import Adaptive
from protocols.procedures.history import Attempt, History

_loaded = cache(load_protocol)


def covers(name, seed):
    """For each of its thresholds, whether the 95% interval holds the true one."""
    protocol = _loaded(name)
    plan, history, replies = compile_plan(protocol, seed), History(), []
    procedure, observer = Adaptive(plan), Observer(protocol, plan, seed, seed, 1)
    while segment := procedure.next(history):
        history.add(attempt := Attempt(segment, has_begun=True))
        if question := segment.main_question:
            asked, step = (
                segment.questions[question],
                next(e.step for e in segment.events if e.step.event == "stimulus"),
            )
            level = max(
                (
                    float(each.values.get("level", 1))
                    for each in step.stimulate
                    if not each.is_left_out
                ),
                default=0,
            )
            x = observer.quantity(segment, level, segment.staircase_level)
            history.answer(
                attempt,
                question,
                given := asked.judged(observer.decide(asked, segment.values, x).value),
            )
            levels = level, segment.track, segment.staircase_level
            replies.append(
                Reply(question, given.value, segment.values, None, given.correct, *levels, asked)
            )
        history.end(attempt, "done")
    thresholds, bias = observer.truth()
    info = SessionInfo.model_construct(true_thresholds=thresholds, true_bias=bias)
    dataset = Dataset((), protocol.outline.analysis, info, plan=plan)
    found = [
        t
        for each in fit_all(replies, check_spec(dataset.spec), dataset)
        for t in thresholds_of(each, dataset)
    ]
    return [each["interval"][0] <= each["true_value"] <= each["interval"][1] for each in found]
