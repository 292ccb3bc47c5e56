"""The rules on current through a person, in whole sessions on a virtual clock."""

import pytest

from app.session.ipc.messages import Alarm
from app.session.request import Request, first_info, output_tests
from app.session.runner.messages import NEVER_UNATTENDED
from app.session.session import _require_like_rig
from hardware import Rig, load_rig
from protocols import InputError, compile_plan, load_protocol
from tests.app.session.virtual_lab import REPEAT_BLOCK, RIG, SKIP_BLOCK, Lab, arm, setting
from tests.protocols.written import written

ATTENDED = {"confirms": "experimenter"}


def lab_of(folder, stimulus="{device: electrical, level: 3}", duration_s=0.2, **options):
    """Armed at 1 s, its pulses come at about 1.6 s and then every second."""
    trial = (
        f"[{{event: stimulus, duration_s: {duration_s}, stimulate: [{stimulus}]}}, "
        "{event: rest, at_s: 0.9, duration_s: 0.1}]"
    )
    return Lab(folder, written(folder, trial=trial, blocks="[{name: a, each: 2}]"), **options)


def starts_s(lab):
    return [round(span.start_s - 100, 1) for span in lab.ni.spans]


def test_nothing_fires_until_the_experimenter_arms_it(tmp_path):
    lab = lab_of(tmp_path)
    lab.play((2, "continue"), (3, "confirm"), (4, arm("dial")), (10, arm()), **ATTENDED)
    assert starts_s(lab) == [10.6, 11.6, 12.6, 13.6] and lab.outcomes == lab.all_done()
    assert [row.level for row in lab.named("stimulus")] == [3] * 4
    assert [(row.note, row.level) for row in lab.named("stimulator_armed")] == [("electrical", 4)]


@pytest.mark.parametrize(
    "interruption",
    [
        [(2.7, "pause")],
        [(2.7, Alarm(text="The recorder stopped.")), (2.8, lambda lab: lab.recorder.restart())],
        [(2.55, 0.5)],
        [(2.55, setting("ni", "is_plugged", False)), (4, setting("ni", "is_plugged", True))],
    ],
    ids=["pause", "alarm", "stall", "unplugged"],
)
def test_an_interruption_disarms_it_and_no_pulse_comes_again_by_itself(tmp_path, interruption):
    lab = lab_of(tmp_path)
    lab.play((1, arm()), *interruption, (6, "continue"), (20, arm()), **ATTENDED)
    assert not [at_s for at_s in starts_s(lab) if 2.7 < at_s < 20]
    assert lab.outcomes == lab.all_done() and len(lab.named("stimulator_disarmed")) == 2


def test_a_pulse_whose_start_failed_is_on_record_and_may_be_skipped(tmp_path):
    lab = lab_of(tmp_path)

    def fail_once():
        lab.ni.is_plugged, lab.ni.on_start = False, lambda: None

    lab.ni.on_start = fail_once
    mended = setting("ni", "is_plugged", True)
    lab.play((1, arm()), (3, mended), (4, "skip"), (5, arm()), **ATTENDED)
    assert lab.trials == [(1, "interrupted"), (2, "done"), (3, "done"), (4, "done")]
    onsets_s = [row.onset for row in lab.named("stimulus")]
    assert onsets_s == pytest.approx([span.start_s for span in lab.ni.spans], abs=1e-3)


def test_a_resumed_session_is_disarmed_and_keeps_the_dials_latest_current(tmp_path):
    lab = lab_of(tmp_path, "{device: dial}")
    tries = [(3 + n / 10, arm("dial", text)) for n, text in enumerate(["6,1", "0", "x", "5,5"])]
    lab.play((1, arm("dial")), (2.3, "pause"), *tries, (4.7, "stop"), **ATTENDED)
    refusals = " ".join(each.to_arm.refusal for each in lab.progress if each.to_arm)
    assert "at most 6 mA" in refusals and "'x' is no current" in refusals
    lab.play((9, arm("dial")), **ATTENDED)
    rows = lab.named("stimulus")
    assert [row.level for row in rows if row.status == "done"] == [5, 5.5, 5.5, 5.5]
    assert [row.onset for row in rows] == pytest.approx(lab.ttl.rises_s, abs=1e-5)
    assert not [at_s for at_s in lab.ttl.rises_s if lab.start_s < at_s < lab.start_s + 9]


def test_a_hand_set_stimulator_that_is_unplugged_during_a_train_pauses(tmp_path):
    lab = lab_of(tmp_path, "{device: dial, rate_hz: 20}", 0.5)
    cable = [(1.8, setting("ttl", "is_plugged", False)), (3, setting("ttl", "is_plugged", True))]
    lab.play((1, arm("dial")), *cable, (9, arm("dial")), **ATTENDED)
    assert lab.trials[0] == (1, "interrupted") and lab.outcomes == lab.all_done()
    assert len([at_s for at_s in lab.ttl.rises_s if at_s > 101.8]) == 40 and not lab.ttl.value


def test_an_unattended_session_never_arms_a_real_one(tmp_path):
    lab = lab_of(tmp_path).play((0.01, arm()), (0.02, "continue"))
    assert (lab.ending.status, lab.ending.reason) == ("interrupted", NEVER_UNATTENDED)
    assert not lab.ni.buffers


@pytest.mark.parametrize("action", [5.0, lambda _: 1 / 0], ids=["hang", "exception"])
def test_a_train_ends_at_zero_when_the_runner_fails(tmp_path, action):
    lab = lab_of(tmp_path, "{device: electrical, level: 3, rate_hz: 50, width_ms: 2}", 0.9)
    try:
        lab.play((1, arm()), (1.7, action), (8, "stop"), **ATTENDED)
    except ZeroDivisionError:
        lab.clock.rest_until(110)
    assert 101.6 < lab.ni.spans[-1].stop_s < 102.05


@pytest.mark.parametrize(
    ("stimulus", "levels", "expected"),
    [
        ("device: electrical, level: 50%", {}, "line 4.*in mA"),
        ("device: electrical, level: 10.5", {}, "line 4.*cap of 10 mA"),
        ("device: electrical, level: $x", {}, "11 mA, which is above the rig's cap"),
        ("device: electrical, level: 3, share: 0.5", {}, "either"),
        ("device: electrical, share: 2", {}, "share"),
        ("device: electrical, width_ms: 200", {}, "width_ms"),
        ("device: electrical, rate_hz: 251", {}, "rate_hz"),
        ("device: electrical, output: left", {}, "one pair of electrodes"),
        ("device: electrical, level: 3 mA", {"electrical": 2.9}, "accepted 2.9 mA"),
        ("device: electrical", {"electrical": 11}, "cap of 10 mA"),
        ("device: dial, level: 3", {"dial": 3}, "set by hand"),
        ("device: dial, share: 0.5", {"dial": 3}, "set by hand"),
        ("device: dial", {}, "Find the current"),
        ("device: vibrators, output: left}, {device: electrical", {}, "a step of its own"),
    ],
)
def test_a_doubtful_current_is_refused_before_the_session(tmp_path, stimulus, levels, expected):
    path = written(
        tmp_path,
        trial=f"[{{event: stimulus, duration_s: 1, stimulate: [{{{stimulus}}}], "
        "answer: {choices: [yes, no], right: yes}}]",
        **{"staircases": "{x: {start: 1, max: 11, step: 1}}"} if "$x" in stimulus else {},
    )
    rig = RIG if "dial" in stimulus else load_rig("simulated")
    with pytest.raises(InputError, match=expected):
        first_info(Request(load_protocol(path), rig, "P01", tmp_path, levels=levels))


def test_the_strongest_that_a_staircase_could_ask_for_is_checked_before_anything_fires(tmp_path):
    pulse = "{device: electrical, level: $x, width_ms: 2, biphasic: true}"
    path = written(
        tmp_path,
        trial=f"[{{event: stimulus, duration_s: 1, stimulate: [{pulse}], "
        "answer: {choices: [yes, no], right: yes}}]",
        staircases="{x: {start: 1, max: 6, step: 1}}",
    )
    with pytest.raises(InputError, match="24 µC"):
        Lab(tmp_path, path).play((1, arm()), **ATTENDED)


TRAIN = "{event: stimulus, duration_s: 0.5, stimulate: [{device: dial, rate_hz: 100}]}"


def test_a_step_that_begins_during_a_hand_set_train_does_not_hold_it_up(tmp_path):
    path = written(tmp_path, trial=f"[{TRAIN}, {{event: b, at_s: 0.255, duration_s: 1, code: 3}}]")
    lab = Lab(tmp_path, path).play((1, arm("dial")), **ATTENDED)
    assert lab.outcomes == lab.all_done() and len(lab.ttl.rises_s) == 100
    path.write_text(path.read_text("utf-8").replace("code: 3", "show: cross"))
    with pytest.raises(InputError, match="the screen changes during this train"):
        first_info(Request(load_protocol(path), RIG, "P01", tmp_path, levels={"dial": 1}))


def test_arming_without_a_pulse_is_no_step_up_across_resumes(tmp_path):
    lab = lab_of(tmp_path, "{device: dial}")
    lab.play((1, arm("dial", "6")), (1.1, "stop"), **ATTENDED)
    lab.play((1, "stop"), **ATTENDED)
    assert [each.to_arm.current_ma for each in lab.progress if each.to_arm][-1] == 5


def test_a_session_is_not_resumed_with_wider_pulses(tmp_path):
    protocol = lab_of(tmp_path, "{device: dial}").protocol
    info = first_info(Request(protocol, RIG, "P01", tmp_path, levels={"dial": 1}))
    wider = RIG.model_dump()
    wider["stimulators"]["dial"]["width_ms"] = 2
    with pytest.raises(InputError, match="set otherwise"):
        _require_like_rig(info, protocol, compile_plan(protocol, 0), Rig.model_validate(wider))


def test_an_answer_may_choose_between_pulses_and_the_test_outweighs_them_all(tmp_path):
    def step(correct, pulse):
        when = f"when: {{correct: {correct}}}, at_s: 1, duration_s: 0.5"
        return f"{{event: then, {when}, stimulate: [{{device: electrical, level: 1, {pulse}}}]}}"

    steps = step("yes", "width_ms: 1"), step("no", "width_ms: 0.05, rate_hz: 50, biphasic: true")
    ask = "{event: stimulus, duration_s: 1, answer: {choices: [a, b], right: a}}"
    lab = Lab(tmp_path, written(tmp_path, trial=f"[{ask}, {', '.join(steps)}]"))
    lab.participant = lambda row: [("f", 0.3)] if row.event == "stimulus" else ()
    assert len(lab.play((1, arm()), **ATTENDED).ni.spans) == 2
    (test,) = output_tests(Request(lab.protocol, lab.rig, "P01", tmp_path))
    assert (test.stimulus.width_ms, test.stimulus.rate_hz, test.stimulus.biphasic) == (1, 50, True)


def frozen(is_frozen):
    return lambda lab: setattr(lab, "is_console_frozen", is_frozen)


@pytest.mark.parametrize("stimulus", ["{device: electrical, level: 3", "{device: dial"])
@pytest.mark.parametrize(("rate", "duration_s"), [("}", 0.2), (", rate_hz: 20}", 5)])
def test_a_silent_console_ends_the_pulses_until_it_arms_again(tmp_path, stimulus, rate, duration_s):
    trial = (
        f"[{{event: stimulus, duration_s: {duration_s}, stimulate: [{stimulus}{rate}]}}, "
        "{event: rest, duration_s: 0.3}]"
    )
    lab = Lab(tmp_path, written(tmp_path, trial=trial, blocks="[{name: a, each: 8}]"))
    again = arm("dial" if "dial" in stimulus else "electrical")
    script = (1, again), (2, frozen(True)), (12, frozen(False)), (13, "continue"), (20, again)
    lab.play(*script, **ATTENDED)
    pulses_s = [*starts_s(lab), *(time_s - 100 for time_s in lab.ttl.rises_s)]
    assert [s for s in pulses_s if 3 < s < 6] and not [s for s in pulses_s if 6 < s < 20]
    assert lab.outcomes == lab.all_done()
    assert "stopped answering" in lab.named("alarm")[0].note


def test_a_silent_console_does_not_hold_up_a_session_without_a_current(tmp_path):
    lab = lab_of(tmp_path, "{device: vibrators, output: left}").play((0, frozen(True)), **ATTENDED)
    assert lab.outcomes == lab.all_done() and not lab.named("alarm")


def quick_answers(folder):
    """Each answer ends its trial, so the next begins within a second of the pulse."""
    trial = (
        "[{event: wait, duration_s: 0.5}, "
        "{event: stimulus, duration_s: 0.01, stimulate: [{device: electrical, level: 3}]}, "
        "{event: ask, duration_s: 2, answer: {choices: [yes, no], ends_step: true}}]"
    )
    lab = Lab(folder, written(folder, trial=trial, blocks="[{name: a, each: 2}]"))
    lab.participant = lambda row: [("f", 0.2)] if row.event == "ask" else ()
    return lab


@pytest.mark.parametrize("skip", ["skip", SKIP_BLOCK], ids=["trial", "block"])
def test_skip_just_after_a_pulse_does_not_give_that_pulse_again(tmp_path, skip):
    lab = quick_answers(tmp_path).play((1, arm()), (2.6, skip), **ATTENDED)
    given = [1, 3, 4] if skip == "skip" else [1]
    assert lab.trials == [(trial, "done") for trial in given] and len(lab.ni.spans) == len(given)


@pytest.mark.parametrize("repeat", ["repeat", REPEAT_BLOCK], ids=["trial", "block"])
@pytest.mark.parametrize("rearmed", [[], [(2.9, "pause"), (3, arm())]], ids=["once", "twice"])
def test_a_pulse_is_repeated_only_by_an_arming_that_follows_the_repeat(tmp_path, repeat, rearmed):
    lab = lab_of(tmp_path)
    lab.play((1, arm()), *rearmed, (3.4, repeat), (5, "continue"), (20, arm()), **ATTENDED)
    assert not [at_s for at_s in starts_s(lab) if 3.4 < at_s < 20]
    assert lab.outcomes == lab.all_done() and "repeated" in dict(map(reversed, lab.trials))
    assert not lab.named("alarm")
