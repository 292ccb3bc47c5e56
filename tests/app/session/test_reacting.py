"""Branches, criteria, stop rules and waits in the runner, judged by the rows and the far ends."""

from pathlib import Path

import pytest

from protocols.formats.events import AWAITED, STOPPED_BY_RULE
from tests.app.session.far_ends import CROSSING
from tests.app.session.virtual_lab import Lab
from tests.protocols.written import written

BUZZ = "{event: %s, duration_s: 0.2, vibrate: [{side: right, level: %s}]}"
STIMULUS = BUZZ % ("stimulus", 0.5)
ASK = "{event: ask, duration_s: 1, text: Felt, answer: {choices: [yes, no], right: yes%s}}"
RATE = "{event: pain, duration_s: 1, answer: {scale: [0, 9]}}"
REST = "{event: rest, duration_s: 1}"
REACH = "{event: reach, duration_s: 2, show: circle, wait_for: {stream: Hand, above: 1}}"
AFTER_AN_ERROR = (
    "{if: $ask_correct != yes, then: [{event: wrong, duration_s: 0.5, text: Wrong}, %s]}"
    % (BUZZ % ("replay", 1))
)
STOP = "{if: $pain_answer > 7, event: enough, duration_s: 1, prompt: Look, stops_session: true}"


def lab_of(folder, *steps, each=1, **keys):
    keys = {"conditions": "[a]", "blocks": f"[{{name: m, each: {each}}}]"} | keys
    return Lab(folder, written(folder, 4, trial=f"[{', '.join(steps)}]", **keys))


def answering(lab, **by_event):
    """Each event has its presses in turn: a key and a delay, or None."""
    left = {event: iter(presses) for event, presses in by_event.items()}
    lab.participant = lambda row: [*filter(None, [next(left.get(row.event, iter(())), None)])]
    return lab


def onsets(lab, trial):
    rows = [row for row in lab.rows if row.trial == trial and row.planned]
    return {row.event: round(row.onset - rows[0].onset, 2) for row in rows}


def killed(lab, after_s):
    """Nothing is put right, as when the computer loses its power."""
    with lab.started() as runner:
        while lab.clock.now() < lab.start_s + after_s:
            runner.turn()
    return lab


def test_the_branch_not_taken_costs_no_time_and_the_one_taken_is_on_time(tmp_path):
    lab = lab_of(tmp_path, STIMULUS, ASK % "", AFTER_AN_ERROR, REST, each=3)
    answering(lab, ask=[("f", 0.3), ("j", 0.3), None]).play()
    assert onsets(lab, 1) == {"stimulus": 0, "ask": 0.2, "rest": 1.2}
    assert onsets(lab, 2) == {"stimulus": 0, "ask": 0.2, "wrong": 1.2, "replay": 1.7, "rest": 1.9}
    missed = onsets(lab, 3)
    assert 1.2 < missed["wrong"] < 1.4 and missed["replay"] == round(missed["wrong"] + 0.5, 2)
    felt = [(round(span.start_s, 3), round(span.peak, 2)) for span in lab.card.spans]
    given = [row for row in lab.rows if row.event in ("stimulus", "replay")]
    assert felt == [(round(row.onset, 3), 0.8 * row.level) for row in given]


def test_a_branch_waits_for_an_answer_that_comes_at_the_last_moment(tmp_path):
    beside = "{event: cross, at_s: 0, duration_s: 3, show: cross}"
    lab = lab_of(
        tmp_path,
        beside,
        STIMULUS.replace("duration_s", "at_s: 0, duration_s"),
        ASK % "",
        AFTER_AN_ERROR,
    )
    answering(lab, ask=[("j", 0.999)]).play()
    assert 1.2 < onsets(lab, 1)["wrong"] < 1.35 and lab.done == [1]


def test_a_pause_just_after_the_answer_gives_no_stimulus_of_its_branch(tmp_path):
    lab = lab_of(tmp_path, STIMULUS, ASK % "", AFTER_AN_ERROR)
    answering(lab, ask=[("j", 0.3), ("f", 0.3)]).play((1.2, "pause"), (6, "continue"))
    assert lab.trials == [(1, "interrupted"), (1, "done")] and not lab.named("replay")


def test_a_rating_stops_the_session_and_a_resume_goes_on(tmp_path):
    lab = lab_of(tmp_path, STIMULUS, RATE, STOP, BUZZ % ("more", 1), REST, each=4)
    answering(lab, pain=[("7", 0.3), ("8", 0.3), ("1", 0.3), ("1", 0.3)]).play()
    (stop,) = lab.named("stop")
    assert (lab.ending.status, lab.done, len(lab.card.spans)) == ("stopped", [1, 2], 3)
    assert stop.note == lab.ending.reason == f"{STOPPED_BY_RULE}, at its step 'enough'. Look"
    assert (lab.play().ending.status, lab.done) == ("complete", [1, 2, 3, 4])


@pytest.mark.parametrize("command", ["repeat", "skip", "pause", "escape"])
def test_no_command_gets_another_stimulus_past_a_stop_rule(tmp_path, command):
    lab = lab_of(tmp_path, STIMULUS, RATE, STOP, each=4)
    answering(lab, pain=[("9", 0.3)]).play((1.3, command), (4, "continue"))
    assert (lab.ending.status, len(lab.card.spans)) == ("stopped", 1)


def test_a_stop_rule_ends_a_paused_session_too(tmp_path):
    lab = lab_of(tmp_path, STIMULUS, RATE, STOP, each=4)
    answering(lab, pain=[("9", 0.3)]).play((1.3, "pause"))
    assert (lab.ending.status, len(lab.card.spans)) == ("stopped", 1)


def test_a_participant_can_decline_the_next_stimulus_which_a_resume_offers_again(tmp_path):
    stop = "{if: $ask_answer != yes, event: enough, duration_s: 1, stops_session: true}"
    lab = lab_of(tmp_path, ASK % "", stop, STIMULUS, each=2)
    answering(lab, ask=[("f", 0.3), ("j", 0.3), ("f", 0.3)]).play()
    assert (lab.ending.status, lab.done, len(lab.card.spans)) == ("stopped", [1], 1)
    assert [(row.trial, row.status) for row in lab.named("enough")] == [(2, "interrupted")]
    assert (lab.play().ending.status, lab.done, len(lab.card.spans)) == ("complete", [1, 2], 2)


def test_one_button_gives_the_other_answer_at_the_deadline(tmp_path):
    ask = "{event: ask, duration_s: 1, answer: {choices: [yes], otherwise: no, right: yes}}"
    lab = answering(lab_of(tmp_path, STIMULUS, ask, each=2), ask=[("f", 0.3), None]).play()
    found = [(r.response_type, r.value, r.correct, r.response_time) for r in lab.named("response")]
    assert found == [("answer", "yes", True, pytest.approx(0.3)), ("answer", "no", False, None)]


@pytest.mark.parametrize("after_s", [0.4137, 1.99])
@pytest.mark.parametrize("shows", ["", "show: dot, "])
@pytest.mark.parametrize("device", ["vibrators", "solenoids"])
def test_a_stimulus_follows_a_wait_with_its_own_devices_lead(tmp_path, device, shows, after_s):
    tap = "{event: %s, duration_s: 0.2, solenoid: 1}"
    probe, other = (
        (STIMULUS, tap % "x") if device == "vibrators" else (tap % "stimulus", BUZZ % ("x", 1))
    )
    lab = lab_of(tmp_path, REACH, probe.replace("duration_s", f"{shows}duration_s"), REST, other)
    with answering(lab, reach=[(CROSSING, after_s)]).started() as runner:
        lead_s = runner._outputs.lead_of(device)
        runner.run()
    (crossing,), (stimulus,) = lab.named(AWAITED), lab.named("stimulus")
    felt = (lab.card if device == "vibrators" else lab.box).spans[0]
    assert (crossing.value, crossing.response_time) == ("yes", pytest.approx(after_s, abs=1e-5))
    assert lead_s <= felt.start_s - crossing.onset < lead_s + 0.005
    assert stimulus.onset == pytest.approx(felt.start_s, abs=0.002)
    assert onsets(lab, 1)["rest"] - onsets(lab, 1)["stimulus"] == pytest.approx(0.2, abs=0.011)
    assert any(shape == "dot" for p in lab.progress for shape, _ in p.scene.shapes) == bool(shows)


def test_a_wait_between_trials_hurries_the_next_trial(tmp_path):
    blocks = f"[{{name: m, each: 2, between_trials: [{REACH}]}}]"
    lab = lab_of(tmp_path, "{event: stimulus, duration_s: 0.2, solenoid: 1}", blocks=blocks)
    answering(lab, reach=[(CROSSING, 0.5)]).play()
    assert 0 <= lab.box.spans[1].start_s - lab.named(AWAITED)[0].onset < 0.005


def test_a_wait_that_runs_out_is_on_record_and_can_take_a_branch(tmp_path):
    late = "{if: $reach_answer == none, event: late, duration_s: 1, text: Too slow}"
    lab = lab_of(tmp_path, REACH, STIMULUS, late).play()
    (row,) = lab.named(AWAITED)
    assert (row.response_type, row.question, row.status) == ("missing", "reach", "done")
    assert 2 < onsets(lab, 1)["stimulus"] < 2.15 and "late" in onsets(lab, 1)
    assert "Waiting for the value of Hand above 1" in {each.prompt for each in lab.progress}


def test_the_experimenters_mark_ends_a_wait_for_contact_alone(tmp_path):
    touch = "{event: place, duration_s: 5, wait_for: contact}"
    reach = REACH.replace("show: circle", "mark_contact: true")
    lab = lab_of(tmp_path, touch, STIMULUS, reach).play((1.5, "contact"), (2.5, "contact"))
    first, _ = lab.named("contact")
    assert [row.response_type for row in lab.named(AWAITED)] == ["answer", "missing"]
    assert 0 < lab.named("stimulus")[0].onset - first.onset < 0.12


def reacting_lab(folder):
    """Its participant is right from the third stage on."""
    lab = Lab(folder, Path(__file__).with_name("reacting.yaml"))

    def participant(row):
        if row.event == "stimulus":
            return [
                ("f" if row.level > 0.25 * {"left": 0.5, "right": 1}[row.condition] else "j", 0.4)
            ]
        return [(CROSSING, 0.3)] if row.event == "reach" else ()

    lab.participant = participant
    return lab


def story(lab):
    rows = (row for row in lab.rows if row.status == "done" and row.trial and row.planned)
    return [(row.trial, row.block, row.event, row.level) for row in rows if row.event != "praise"]


@pytest.mark.parametrize("after_s", [x / 100 for x in range(70, 860, 23)])
def test_a_session_killed_at_any_moment_ends_as_one_that_was_not(tmp_path, after_s):
    whole = story(reacting_lab(tmp_path / "whole").play())
    assert {block for _, block, *_ in whole} == {"learn-1", "learn-2", "learn-3", "test"}
    assert story(killed(reacting_lab(tmp_path / "cut"), after_s).play()) == whole


@pytest.mark.parametrize(("after_s", "times_asked"), [(3.2, 2), (4.3, 1)])
def test_a_question_after_the_trials_still_decides_after_a_kill(tmp_path, after_s, times_asked):
    more = "{event: more, duration_s: 1, answer: {choices: [y, n]}}"
    blocks = (
        f"[{{name: m, repeat: 5, until: $more_answer == n, after: [{more}, {REST}]}}, {{name: z}}]"
    )
    lab = lab_of(tmp_path, STIMULUS, REST, REST, blocks=blocks)
    lab.participant = lambda row: [("j", 0.6)] if row.event == "more" else ()
    killed(lab, after_s).play()
    assert [row.block for row in lab.named("stimulus")] == ["m-1", "z"]
    assert len(lab.named("more")) == times_asked
