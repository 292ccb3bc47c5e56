"""What a session does when nothing goes wrong, and what each command does to it."""

import math

import pytest

from app.session.ipc.messages import Exited
from app.session.live.messages import Prediction
from app.session.runner.messages import Command
from app.session.screen.flips import NoDisplay
from tests.app.session.far_ends import CARD_RATE_HZ
from tests.app.session.virtual_lab import REPEAT_BLOCK, SKIP_BLOCK, SMALL_RUNS, Lab, setting
from tests.commands import QUICK


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path, "selective-sensation", SMALL_RUNS)


def test_events_happen_at_their_planned_times_each_with_its_marker(lab):
    rows, planned = lab.play(confirms="as planned").rows, list(lab.plan.rows())
    assert [row.onset - rows[0].onset for row in rows] == pytest.approx(
        [row.onset for row in planned], abs=1 / CARD_RATE_HZ
    )
    assert [(r.event, r.condition, r.block, r.trial) for r in rows] == [r[2:] for r in planned]
    assert lab.ending.status == "complete" and {row.status for row in rows} == {"done"}
    assert [text for _, text in lab.marks] == [row.marker for row in rows]
    assert [time_s for time_s, _ in lab.marks] == pytest.approx([r.onset for r in rows], abs=1e-6)


def test_each_vibration_and_code_reaches_the_far_end_when_the_record_says(lab):
    rows = [row for row in lab.play().rows if row.event in ("burst", "stimulus")]
    for channel, level in ((1, 0.5), (2, 1)):
        spans = [span for span in lab.card.spans if span.output == channel]
        assert [s.start_s for s in spans] == pytest.approx([r.onset for r in rows], abs=0.001)
        assert [s.stop_s - s.start_s for s in spans] == pytest.approx(
            [row.duration for row in rows], abs=0.002
        )
        assert max(span.peak for span in spans) == pytest.approx(0.8 * level, abs=0.01)
    coded, sent = [r for r in lab.rows if r.code], [c for c in lab.lines.changes if c[1]]
    assert [value for _, value in sent] == [row.code for row in coded]
    assert [time_s for time_s, _ in sent] == pytest.approx(
        [row.onset + row.trigger_delay for row in coded], abs=1e-5
    )


def test_lateness_is_recorded_and_never_accumulates(tmp_path):
    lab = Lab(tmp_path, "location", {"trials_per_condition": 6})
    lab.clock.lateness_s = 0.003
    stimuli = lab.play().named("stimulus")
    assert [row.onset - row.planned for row in stimuli] == pytest.approx([0.003] * 30, abs=1e-5)
    assert stimuli[-1].planned - stimuli[0].planned == pytest.approx(29 * 4)
    assert [span.start_s for span in lab.box.spans if span.output] == pytest.approx(
        [row.onset for row in stimuli if row.condition != "catch"], abs=1e-5
    )


def test_with_vertical_sync_the_vibration_starts_on_the_cues_flip(lab):
    class Synced(NoDisplay):
        def flip(self):
            lab.clock.wait_until((math.floor(lab.clock.now() * 59.94 + 1e-6) + 1) / 59.94)

    lab.display = Synced()
    lab.play()
    for cue, stimulus in zip(lab.named("cue"), lab.named("stimulus"), strict=True):
        assert cue.onset * 59.94 == pytest.approx(round(cue.onset * 59.94), abs=1e-3)
        assert abs(cue.onset - cue.planned) <= 0.5 / 59.94 + 1e-5
        assert stimulus.onset == pytest.approx(cue.onset, abs=1 / CARD_RATE_HZ)


def test_no_trial_starts_before_the_recorder_has_samples(tmp_path):
    lab = Lab(tmp_path, QUICK)
    lab.recorder.is_stalled = True
    assert lab.play((7, setting("recorder", "is_stalled", False))).rows[0].onset > 107


def test_a_pause_repeats_a_stimulus_but_not_a_rest(lab):
    lab.play((5, "pause"), (8, "continue"), (17.2, "pause"), (40, "continue"))
    assert lab.trials[:3] == [(1, "interrupted"), (1, "done"), (2, "done")]
    assert lab.named("stimulus")[0].duration == pytest.approx(105 - 103.6, abs=0.03)
    assert not any(117.2 < row.onset < 140 for row in lab.rows if row.planned)


def test_repeat_skip_and_flag(lab):
    note = Command(action="note", text="=1+1\t<b>")
    lab.play((5, "repeat"), (20, "skip"), (25, "flag"), (26, note))
    assert lab.trials[:5] == [
        (1, "repeated"),
        (1, "done"),
        (2, "skipped"),
        (3, "flagged"),
        (4, "done"),
    ]
    assert lab.named("note")[0].note == "=1+1\t<b>"
    assert "\t'=1+1\\t<b>\t" in lab.path.read_text("utf-8")


def test_repeat_and_skip_a_block(lab):
    lab.play((16, REPEAT_BLOCK), (31, SKIP_BLOCK))
    assert lab.trials[:4] == [(1, "repeated"), (2, "repeated"), (1, "done"), (2, "skipped")]
    assert [row.trial for row in lab.named("skip")] == [2, 3, 4]
    assert lab.done == [1, 5, 6, 7, 8] and len(lab.named("break")) == 1


def test_practice_can_be_repeated_from_its_closing_prompt(tmp_path):
    few = {"trials_per_condition": 1, "practice_per_condition": 1}
    lab = Lab(tmp_path, "location", few, practice=True)
    lab.play((25, REPEAT_BLOCK), (50, "confirm"), confirms="experimenter")
    assert lab.trials == [*[(None, "repeated")] * 5, *[(None, "done")] * 5, *lab.all_done()]


@pytest.mark.parametrize(
    ("at_s", "action", "length_s"),
    [(45, "confirm", 10), (100, "confirm", None), (45, "skip", None)],
)
def test_a_break_lasts_until_it_is_confirmed_but_no_less_than_its_least(
    lab, at_s, action, length_s
):
    (pause,) = lab.play((at_s, action), confirms="experimenter").named("break")
    assert pause.duration == pytest.approx(length_s or 100 + at_s - pause.onset, abs=0.25)
    assert lab.named("fixation")[4].onset == pytest.approx(pause.onset + pause.duration, abs=1e-5)


def test_after_a_skip_the_right_surface_is_asked_for(tmp_path):
    lab = Lab(tmp_path, "texture").play((10, "skip"), (20, "stop"))
    prompts = [each.prompt for each in lab.progress if each.prompt]
    assert lab.named("stimulus")[-1].condition.split("/")[0] in prompts[-1]
    assert len(lab.named("mount")) == len(lab.named("zero_force")) == 2


def test_resuming_repeats_only_the_broken_trial(tmp_path):
    lab = Lab(tmp_path, QUICK)
    assert lab.play(max_trials=2).ending.status == "stopped"
    lab.play((1.8, Exited())).play()
    assert [trial for trial, status in lab.trials if status != "done"] == [4]
    assert lab.outcomes == lab.all_done() and len(lab.named("resume")) == 2


def test_fabric_resumes_from_its_blocks_baseline(tmp_path):
    lab = Lab(tmp_path, "fabric").play((31, "contact"), (60, "contact"), (355, Exited())).play()
    assert [(row.block, row.status) for row in lab.named("baseline")] == [
        ("UD-1", "done"),
        ("UD-2", "repeated"),
        ("UD-2", "done"),
        ("UD-3", "done"),
    ]
    assert lab.outcomes == lab.all_done() and [row.trial for row in lab.named("contact")] == [1]


@pytest.mark.parametrize(
    ("truth", "text", "colour"),
    [("SS-R", "Right", "green"), ("SS-L", "Missed: read as \u201cRight\u201d", "yellow")],
)
def test_a_prediction_is_shown_and_only_a_right_one_looks_right(tmp_path, truth, text, colour):
    onset_s = Lab(tmp_path / "first", "demo").play(max_trials=1).named("stimulus")[0].onset
    said = Prediction(onset_s=onset_s, truth=truth, label="SS-R", probability=0.9)
    lab = Lab(tmp_path, "demo").play((onset_s - 100 + 1.6, said), max_trials=2)
    shown = {(p.trial, p.step, p.scene.text_colour) for p in lab.progress if p.scene.text == text}
    assert shown == {(1, "relax", colour)} and lab.named("prediction")[0].note == "SS-R"
