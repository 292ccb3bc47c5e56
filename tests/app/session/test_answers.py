"""The runner with a scripted participant, judged by the rows and by what reached the far ends."""

import pytest

from app.session.live.messages import Prediction
from app.session.runner.messages import Command
from hardware import Response
from protocols.formats.events import RESPONSE
from tests.app.session.virtual_lab import REPEAT_BLOCK, Lab, setting
from tests.protocols.written import written

BUZZ = "{event: stimulus, duration_s: 0.2, vibrate: [{side: right, level: %s}]}"
YES_NO = "{event: ask, duration_s: 1, text: Felt, answer: {choices: [yes, no], right: yes%s}}"
REST = "{event: rest, duration_s: 1}"


def lab_of(folder, *steps, each=1, **keys):
    keys = {"conditions": "[a]", "blocks": f"[{{name: m, each: {each}}}]"} | keys
    return Lab(folder, written(folder, trial=f"[{', '.join(steps)}]", **keys))


def presses(lab):
    return [(r.trial, r.response_type, r.value, r.correct) for r in lab.named(RESPONSE)]


def test_each_press_is_recorded_as_what_it_is(tmp_path):
    lab = lab_of(tmp_path, REST, BUZZ % 0.5, YES_NO % ", code: [7, 8]", REST, each=4)
    by_trial = {
        1: [("f", 0.3123), ("j", 0.5)],
        2: [("g", 0.2), ("j", 0.999)],
        3: [("f", 1.3), ("x", 1.5)],
    }
    lab.participant = lambda row: by_trial.get(row.trial, ()) if row.event == "ask" else ()
    lab.play((9.9 + 1, lambda lab: lab.keys.press("j", lab.clock.now())))
    assert presses(lab) == [
        *((1, "answer", "yes", True), (1, "extra", "no", None)),
        *((2, "wrong_key", "g", None), (2, "answer", "no", False)),
        *((3, "missing", "", None), (3, "late", "yes", None)),
        *((4, "early", "no", None), (4, "missing", "", None)),
    ]
    first, asked = lab.named(RESPONSE)[0], lab.named("ask")[0]
    assert first.onset - asked.onset == pytest.approx(0.3123, abs=2e-6) == first.response_time
    assert (first.level, first.status, lab.named("stimulus")[0].level) == (0.5, "done", 0.5)
    codes = [(at_s, value) for at_s, value in lab.lines.changes if value]
    assert [value for _, value in codes] == [7, 8]
    assert codes[0][0] == pytest.approx(first.onset + first.trigger_delay, abs=2e-6)
    onsets_s = [row.onset for row in lab.named("stimulus")]
    assert onsets_s[3] - onsets_s[0] == pytest.approx(3 * 3.2, abs=0.001)


def test_a_step_ends_on_its_answer_but_never_cuts_a_stimulus(tmp_path):
    long_buzz = BUZZ.replace("0.2", "0.8") % 1
    lab = lab_of(
        tmp_path,
        long_buzz,
        YES_NO.replace("duration_s: 1", "at_s: 0, duration_s: 3") % ", ends_step: true",
        REST,
        each=3,
    )
    lab.participant = lambda row: (
        {1: [("f", 0.1)], 2: [("f", 1.5)]}.get(row.trial, ()) if row.event == "ask" else ()
    )
    lab.play()
    lengths_s = [
        b.onset - a.onset for a, b in zip(lab.named("ask"), lab.named("rest"), strict=True)
    ]
    assert lengths_s == pytest.approx([0.8, 1.5 + 0.13, 3], abs=0.02)
    assert [row.duration for row in lab.named("ask")] == pytest.approx(lengths_s, abs=0.002)
    assert [each.stop_s - each.start_s for each in lab.card.spans] == pytest.approx(
        [0.8] * 3, abs=0.002
    )


def test_feedback_follows_the_answer_even_one_at_the_last_moment(tmp_path):
    feedback = [
        "{event: good, when: {correct: yes}, duration_s: 0.3, show: square}",
        "{event: bad, when: {correct: no}, duration_s: 0.3, sound: {level: 1, ear: left}}",
        "{event: slow, when: {answer: none}, duration_s: 0.3, text: Faster}",
    ]
    lab = lab_of(tmp_path, BUZZ % 1, YES_NO % "", *feedback, REST, each=3)
    lab.participant = lambda row: (
        {1: [("f", 0.2)], 2: [("j", 0.995)]}.get(row.trial, ()) if row.event == "ask" else ()
    )
    lab.play()
    given = [row for row in lab.rows if row.event in ("good", "bad", "slow")]
    assert [(row.trial, row.event) for row in given] == [(1, "good"), (2, "bad"), (3, "slow")]
    (tone,) = [each for each in lab.card.spans if each.output > 2]
    assert (tone.output, tone.start_s) == (3, pytest.approx(given[1].onset, abs=0.001))
    assert tone.peak == pytest.approx(0.5, abs=0.01) and lab.done == [1, 2, 3]
    assert max(row.onset - row.planned for row in lab.rows if row.planned) < 0.001


def test_a_mark_moves_by_taps_and_glides_and_a_number_is_typed(tmp_path):
    line = "{event: rate, duration_s: 1, answer: {line: [-10, 10], waits: true}}"
    typed = "{event: say, duration_s: 1, answer: {typed: number, waits: true}}"
    lab = lab_of(tmp_path, BUZZ % 1, line, typed)
    moves = [("j", 0.1), ("f", 0.3), ("f", 0.5), ("f", 1, 0.76), ("k", 20)]
    lab.participant = lambda row: moves if row.event == "rate" else ()
    said = [
        (at_s, Command(action="answer", text=text))
        for at_s, text in ((5, "1"), (40, "lots"), (41, "4,5"))
    ]
    lab.play(*said, confirms="experimenter")
    assert [(row.question, row.value) for row in lab.named(RESPONSE)] == [
        ("rate", "-4.4"),
        ("say", "4.5"),
    ]
    assert {0.51, 0.28} < {each.scene.mark for each in lab.progress}


STAIRS = {
    "staircases": "{x: {start: 0.5, min: 0.1, max: 0.6, step: 0.1, down: 1, reversals: 5}}",
    "blocks": "[{name: a, each: 12, values: {l: $x}}, "
    "{name: b, each: 2, values: {l: $x_threshold}}]",
}
TRACK = [0.5, 0.4, 0.3, 0.2, 0.3, 0.2, 0.3, 0.2]


def staircase_lab(folder, ending=", ends_step: true"):
    """Its participant answers by what came out of the sound card."""
    lab = lab_of(folder, BUZZ % "$l", YES_NO % ending, **STAIRS)
    lab.participant = lambda row: (
        [("fj"[int(lab.card.spans[-1].peak < 0.8 * 0.22)], 0.95)] if row.event == "ask" else ()
    )
    return lab


def levels(lab):
    return [row.level for row in lab.named("stimulus") if row.status == "done"]


@pytest.mark.parametrize("ending", ["", ", ends_step: true"])
def test_a_staircase_ends_at_its_reversals_and_sets_the_next_blocks_level(tmp_path, ending):
    lab = staircase_lab(tmp_path, ending).play()
    assert levels(lab) == [*TRACK, 0.25, 0.25] and lab.ending.status == "complete"
    assert [each.peak / 0.8 for each in lab.card.spans] == pytest.approx(levels(lab), rel=0.01)
    assert (lab.progress[-1].trials_done, lab.progress[-1].trial_count) == (10, 10)
    ended = next(each for each in lab.progress if each.trial_count == 10 and each.trial)
    assert ended.left_s < 4 * lab.plan.duration_s / lab.plan.trial_count
    assert not lab.named("alarm")


@pytest.mark.parametrize("at_s", [3.3, 4.0, 4.52, 4.6, 6.0, 11.5])
def test_a_staircase_resumes_exactly_and_an_interrupted_trial_does_not_count(tmp_path, at_s):
    lab = staircase_lab(tmp_path).play(
        (at_s - 0.7, setting("recorder", "is_stalled", True)), (at_s, "stop")
    )
    assert "interrupted" in {status for _, status in lab.trials}
    lab.recorder.is_stalled = False
    assert levels(lab.play()) == [*TRACK, 0.25, 0.25]


def test_a_trial_that_was_answered_and_then_interrupted_does_not_move_the_staircase(tmp_path):
    lab = staircase_lab(tmp_path, ending="")
    lab.play(
        (2.6, setting("recorder", "is_stalled", True)),
        (5.5, setting("recorder", "is_stalled", False)),
    )
    assert ("answer", "interrupted") in {(r.response_type, r.status) for r in lab.named(RESPONSE)}
    assert levels(lab) == [*TRACK, 0.25, 0.25]


def test_a_repeated_block_starts_its_staircase_again(tmp_path):
    assert levels(staircase_lab(tmp_path).play((5, REPEAT_BLOCK))) == [*TRACK, 0.25, 0.25]


def test_masking_lasts_through_a_block_and_stops_for_a_pause_and_a_break(tmp_path):
    blocks = "[{name: m, repeat: 2, each: 3, masking: {noise: pink, level: 0.4}}]"
    lab = lab_of(
        tmp_path, BUZZ % 1, REST, blocks=blocks, between_blocks="[{event: break, duration_s: 2}]"
    )
    lab.play((2.1, "pause"), (5, "continue"))
    noise, rows = [each for each in lab.card.spans if each.output == 3], lab.named("masking")
    assert len(noise) == len(rows) == 3 and max(each.peak for each in noise) <= 0.2
    for heard, row in zip(noise, rows, strict=True):
        assert heard.start_s == pytest.approx(row.onset, abs=0.002)
        assert heard.stop_s == pytest.approx(row.onset + row.duration, abs=0.07)
    assert (
        noise[0].stop_s < lab.start_s + 3.5 and noise[1].stop_s < lab.named("break")[0].onset + 0.2
    )
    for row in lab.named("stimulus"):
        assert any(each.start_s - 0.002 < row.onset < each.stop_s for each in noise)


def test_instructions_wait_for_the_participant_and_are_not_read_twice(tmp_path):
    blocks = "[{name: one}, {name: two, instructions: Now faster}]"
    lab = lab_of(tmp_path, BUZZ % 1, YES_NO % "", instructions="[Hello, Ready]", blocks=blocks)
    lab.participant = lambda row: (
        [("j", 0.1), ("g", 1), ("j", 7)] if row.event == "instructions" else ()
    )
    lab.play(confirms="experimenter", instructs=True, max_trials=1)
    lab.play(confirms="experimenter", instructs=True)
    assert [round(row.duration) for row in lab.named("instructions")] == [7, 7, 7]
    pages = dict.fromkeys(each.scene.text for each in lab.progress if each.awaits_participant)
    assert list(pages) == ["Hello", "Ready\n\nF: yes      J: no", "Now faster\n\nF: yes      J: no"]
    assert lab.done == [1, 2]


def test_a_prediction_sets_the_next_trials_stimulus(tmp_path):
    lab = Lab(tmp_path, "texture-loop", {"runs": 2, "touch_s": 4})
    said = iter(["rough", None, "flat", "medium", "medium", "flat"])

    def decode(row):
        if row.event == "stimulus":
            prediction = Prediction(onset_s=row.onset, truth=row.condition, label=next(said))
            lab.script.append((row.onset + 3.1, prediction))
        return ()

    lab.participant = decode
    echoes = [(row.trial, row.level) for row in lab.play().named("echo")]
    assert echoes == [(2, 0.5), (4, 0.1), (5, 0.25), (6, 0.25)]
    assert [row.value for row in lab.named(RESPONSE)] == [
        "rough",
        "",
        "flat",
        "medium",
        "medium",
        "flat",
    ]


def test_a_responder_that_fails_pauses_the_session_and_its_trial_is_run_again(tmp_path):
    lab = lab_of(tmp_path, BUZZ % 1, YES_NO % "", each=2)
    lab.participant = lambda row: [("f", 0.6)] if row.event == "ask" else ()
    lab.play((1, setting("keys", "is_plugged", False)), (2, setting("keys", "is_plugged", True)))
    assert lab.trials == [(1, "interrupted"), (1, "done"), (2, "done")]
    assert "responder" in lab.named("alarm")[0].note


def test_a_trial_waits_for_an_outside_pulse_which_is_recorded_and_is_no_other_answer(tmp_path):
    volume = "{event: volume, duration_s: 1, answer: {choices: [pulse], keys: 5, waits: true}}"
    lab = lab_of(tmp_path, volume, BUZZ % 1, YES_NO % "", each=3)
    pulses_s = [lab.clock.now() + 1.5 + 0.75 * n for n in range(15)]
    lab.keys.coming = [Response("5", at_s, is_pulse=True) for at_s in pulses_s]
    lab.play()
    recorded_s = [row.onset for row in lab.named("outside_pulse")]
    assert len(recorded_s) > 5 and recorded_s == pytest.approx(pulses_s[: len(recorded_s)])
    answered_s = [row.onset for row in lab.named(RESPONSE) if row.question == "volume"]
    delays_s = [b.onset - a for a, b in zip(answered_s, lab.named("stimulus"), strict=True)]
    assert set(answered_s) < set(recorded_s) and delays_s == pytest.approx([0.13] * 3, abs=0.02)
    assert max(delays_s) - min(delays_s) < 0.001
    assert {row.response_type for row in lab.named(RESPONSE)} == {"answer", "missing"}
