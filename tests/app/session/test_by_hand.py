"""A stimulus that the experimenter gives by hand, through every departure from the plan."""

from itertools import pairwise

import pytest

from app.session.runner.messages import Command, Corrected, Judged, Logged
from protocols.formats.corrections import Correction
from tests.app.session.virtual_lab import REPEAT_BLOCK, SKIP_BLOCK, Lab

# The touches begin 5.5, 29.5 and 53.5 s into a session in which each is marked at once.
SHORT = {"blocks_per_arm": 2, "baseline_s": 5, "touch_s": 4, "gap_s": 20, "block_gap_s": 20}
SHORT |= {"countdown_s": 1}
SKIP_WAIT = Command(action="skip", scope="wait")


class Marking(Lab):
    """Its experimenter marks each contact `delays_s` after the cue, and confirms what is asked."""

    def __init__(self, folder, settings=SHORT, delays_s=(), protocol="fabric"):
        super().__init__(folder, protocol, settings)
        self._delays_s = list(delays_s)

    def participant(self, row):
        delay_s = 1 if row.event in ("confirmation", "instructions") else None
        if row.event == "stimulus":
            delay_s = self._delays_s.pop(0) if self._delays_s else 0
        if delay_s is not None:
            action = "contact" if row.event == "stimulus" else "confirm"
            self.script = sorted([*self.script, (row.onset + delay_s, action)], key=lambda x: x[0])
        return ()

    def attend(self, *script, **options):
        return self.play(*script, confirms="experimenter", **options)

    @property
    def lost(self):
        judged = {each.trial: each.reason for each in self.sent if isinstance(each, Judged)}
        return {trial: reason for trial, reason in judged.items() if reason}


def require_washouts(rows, progress, gap_s):
    """Each touch is followed at once by LIFT, and by the whole gap before a baseline or a touch."""
    steps = [row for row in rows if row.event in ("stimulus", "baseline")]
    for touch, following in pairwise(steps):
        if touch.event == "stimulus":
            assert following.onset - touch.onset - touch.duration > gap_s - 0.11, following
    for touch in (row for row in steps if row.event == "stimulus"):
        end_s = touch.onset + touch.duration
        after = [each for each in progress if end_s - 0.11 <= each.time_s < end_s + 0.3]
        assert not after or any("LIFT" in each.prompt + each.lift for each in after), touch


def test_the_touch_lasts_its_time_from_the_mark_and_a_second_mark_changes_nothing(tmp_path):
    lab = Marking(tmp_path, delays_s=[2.5]).attend((9, "contact"), max_trials=2)
    touch, contact, gap = (lab.named(event)[0] for event in ("stimulus", "contact", "gap"))
    assert contact.onset - touch.onset == pytest.approx(2.5, abs=0.03)
    assert gap.onset - contact.onset == pytest.approx(4) and contact.duration == pytest.approx(4)
    assert touch.onset + touch.duration == pytest.approx(gap.onset) and not lab.lost
    assert len(lab.named("contact")) == 2
    marked = next(each for each in lab.progress if each.is_marked)
    assert marked.step_left_s == pytest.approx(4)


@pytest.mark.parametrize(("lift_s", "is_lost"), [(8.9, True), (9.3, False)])
def test_under_nine_tenths_of_the_time_on_the_skin_is_not_usable(tmp_path, lift_s, is_lost):
    lab = Marking(tmp_path).attend((lift_s, "lift"), max_trials=1)
    assert lab.named("contact")[0].duration == pytest.approx(lift_s - 5.5, abs=0.1)
    assert ("under 90%" in lab.lost.get(1, "")) == is_lost


def test_a_mark_that_comes_as_the_cue_to_lift_is_on_its_way_does_not_count(tmp_path):
    lab = Marking(tmp_path, delays_s=[3.995]).attend((40, "stop"))
    assert list(lab.lost) == [1]


def test_with_no_mark_lift_still_shows_and_the_trial_is_lost_unless_nobody_is_there(tmp_path):
    lab = Marking(tmp_path, delays_s=[None]).attend(max_trials=2)
    assert lab.named("gap")[0].onset - lab.named("stimulus")[0].onset == pytest.approx(4)
    assert lab.lost == {1: "contact was not marked"}
    assert not Marking(tmp_path, delays_s=[None]).play(max_trials=1).lost
    assert not Marking(tmp_path, delays_s=[None]).attend((0, "alone"), max_trials=1).lost


DEPARTURES = {
    "pause": ["pause", "continue"],
    "escape": ["escape", "continue"],
    "repeat": ["repeat"],
    "skip": ["skip", SKIP_WAIT],
    "repeat block": [REPEAT_BLOCK],
    "skip block": [SKIP_BLOCK],
    "flag": ["flag", "make up", "make up", "make up"],
    "stop": ["stop"],
}


@pytest.mark.parametrize("at_s", [7, 9.7, 20, 55, 57.7, 70, 137])
@pytest.mark.parametrize("departure", DEPARTURES)
def test_no_departure_removes_lift_or_shortens_the_washout(tmp_path, departure, at_s):
    script = [(at_s + 2 * n, order) for n, order in enumerate(DEPARTURES[departure])]
    lab = Marking(tmp_path).attend(*script)
    if departure == "stop":
        lab.attend()
    assert lab.ending.status == "complete"
    require_washouts(lab.rows, lab.progress, 20)


def test_the_offer_leaves_lift_on_and_the_make_up_is_announced_after_the_whole_gap(tmp_path):
    lab = Marking(tmp_path).attend((7, "flag"), (62, "make up"))
    assert [trial for trial, _ in lab.trials] == [1, 2, 3, 1, 4, 5, 6] and not lab.lost
    require_washouts(lab.rows, lab.progress, 20)
    first, _, third, again = lab.named("stimulus")[:4]
    prompts = [p.prompt for p in lab.progress if lab.start_s + 62 <= p.time_s < third.onset + 24]
    assert set(prompts) == {f"LIFT the fabric.\nNext: {first.condition}, right forearm"}
    assert again.onset - third.onset - 4 < 22


def test_a_trial_of_an_earlier_block_is_made_up_with_a_baseline_of_its_own(tmp_path):
    lab = Marking(tmp_path).attend((55, "flag"), (60, "stop")).attend((10, "make up"))
    assert [row.block for row in lab.named("baseline")] == ["UD-1", "UD-1", "UD-2"]
    assert lab.outcomes == lab.all_done()


def test_a_resume_begins_every_unfinished_block_again(tmp_path):
    lab = Marking(tmp_path).attend((7, "flag"), (8, "decline"), max_trials=4)
    lab = lab.attend((2, "make up"), (4, "stop")).attend()
    done = [row for row in lab.named("stimulus") if row.status == "done"]
    baselines = {
        (row.block, row.recording) for row in lab.named("baseline") if row.status == "done"
    }
    assert len(done) == 6 and {(row.block, row.recording) for row in done} <= baselines


def test_skip_wait_shortens_a_rest_and_never_confirms_the_plate(tmp_path):
    settings = {"touch_s": 2, "rest_s": 60}
    script = (1, "confirm"), (20, SKIP_WAIT), (21, SKIP_WAIT), (30, "confirm"), (40, "stop")
    lab = Lab(tmp_path, "texture", settings).play(*script, confirms="experimenter")
    rest = lab.named("rest")[0]
    first, second = lab.named("stimulus")
    assert 24 < second.onset - first.onset < 40 and rest.duration > 20


@pytest.mark.parametrize("script", [[(3, SKIP_WAIT)], [(3, "pause"), (4, "skip"), (5, "continue")]])
def test_a_plain_skip_never_takes_a_baseline_away(tmp_path, script):
    lab = Marking(tmp_path).attend(*script, max_trials=1)
    assert (lab.named("baseline")[-1].status, lab.named("baseline")[-1].duration) == ("done", 5)
    assert "baseline" in {each.unskippable for each in lab.progress}


def test_the_mask_and_each_change_of_arm_are_confirmed_also_after_a_resume(tmp_path):
    lab = Marking(tmp_path, SHORT | {"group": "stroke", "affected_side": "left"})
    lab.attend((300, "stop"), instructs=True, max_trials=7)
    lab.attend(instructs=True)
    asked = [p for p in lab.progress if p.is_confirmation]
    prompts = dict.fromkeys((p.block, p.prompt.split(",")[0].split(" and")[0]) for p in asked)
    assert list(prompts) == [
        ("SA-1", "Fit the eye mask"),
        ("SA-1", "Bare the left forearm"),
        ("SU-1", "Bare the right forearm"),
        ("SU-1", "Fit the eye mask"),
    ]
    assert len(lab.named("confirmation")) == 5 and lab.outcomes == lab.all_done()


def test_a_correction_is_of_one_attempt_and_a_later_flag_outweighs_it(tmp_path):
    def correct(action):
        def write(lab):
            row = next(each.row for each in rows(lab) if each.row.event == "stimulus")
            about = {"trial": 1, "recording": 1, "onset": row.onset, "after_rows": len(rows(lab))}
            entries.append(Correction(date="", action=action, text="slipped", **about))
            lab.script.insert(0, (0, Corrected(entries=tuple(entries))))

        return write

    def rows(lab):
        return [message for message in lab.sent if isinstance(message, Logged)]

    entries = []
    lab = Marking(tmp_path).attend((7, "flag"), (15, correct("include")), (20, "stop"))
    assert not lab.lost
    entries = []
    lab = Marking(tmp_path).attend(
        (7, "flag"), (15, correct("include")), (17, "flag"), (20, "stop")
    )
    assert list(lab.lost) == [1]
    entries = []
    lab = Marking(tmp_path).attend((15, correct("exclude")), (17, correct("redo")))
    assert lab.trials[:2] == [(1, "repeated"), (1, "done")] and not lab.lost
    entries = []
    (folder := tmp_path / "again").mkdir()
    lab = Marking(folder).attend(*((at_s, correct("redo")) for at_s in (15, 16, 31)))
    assert lab.trials[:3] == [(1, "repeated"), (1, "done"), (2, "done")]


def test_a_protocol_of_format_3_keeps_its_times_and_gets_the_washout_too(tmp_path):
    (path := tmp_path / "old.yaml").write_text(OLD)
    lab = Marking(tmp_path, {}, [2.5, None], path).attend((30, "repeat"))
    assert lab.named("gap")[0].onset - lab.named("stimulus")[0].onset == pytest.approx(4)
    assert not lab.lost and len(lab.trials) == 4
    require_washouts(lab.rows, lab.progress, 10)


OLD = """
format: 3
name: old
conditions: [a, b, c]
trial: [{event: stimulus, duration_s: 4, mark_contact: true, prompt: PLACE it}]
blocks: [{name: m, between_trials: [{event: gap, duration_s: 10, prompt: LIFT it}]}]
ending: [{event: lift, duration_s: 2, prompt: LIFT it}]
analysis: {name: csp}
"""
