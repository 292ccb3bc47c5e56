"""Making up lost trials, Esc, and the warnings about the participant."""

from dataclasses import replace

import pytest

from app.session.live.messages import EegSeen
from app.session.live.standing import Standing
from app.session.runner.messages import Doubted, Judged
from protocols import compile_plan, load_protocol
from protocols.formats.events import EventRow
from tests.app.session.virtual_lab import Lab
from tests.protocols.written import written

TRIAL = (
    "[{event: stimulus, duration_s: 0.5, vibrate: [{side: left}]}, {event: rest, duration_s: 1.5}]"
)
LOST = (5, Doubted(trials=frozenset({1, 2})))
CLEARED = (12.5, Doubted(trials=frozenset()))


@pytest.fixture
def lab(tmp_path):
    blocks = "[{name: m, repeat: 2, each: 2, masking: {noise: pink, level: 0.4}}]"
    pause = "[{event: break, duration_s: 2}]"
    return Lab(tmp_path, written(tmp_path, trial=TRIAL, blocks=blocks, between_blocks=pause))


def test_doubted_trials_are_made_up_at_their_blocks_end_and_replace_the_earlier_ones(lab):
    lab.play(LOST, (5.5, "make up"), (12, "make up"), CLEARED, confirms="experimenter")
    assert {each.to_make_up for each in lab.progress} == {(), (1, 2)}
    assert [trial for trial, _ in lab.trials] == [1, 2, 3, 4, 1, 2, 5, 6, 7, 8]
    assert lab.outcomes == lab.all_done() and lab.trials[:2] == [(1, "repeated"), (2, "repeated")]
    assert lab.named("stimulus")[5].onset < lab.named("break")[-1].onset
    assert lab.ending.status == "complete"


def test_a_lost_trial_can_be_made_up_at_once_and_the_trial_under_way_runs_on(lab):
    lab.play((1, "flag"), (2.8, "make up"), confirms="experimenter")
    assert lab.trials[:4] == [(1, "repeated"), (2, "done"), (1, "done"), (3, "done")]


@pytest.mark.parametrize("is_resumed", [False, True])
@pytest.mark.parametrize(("flag_s", "last"), [(6.8, 4), (16.8, 8)])
def test_a_blocks_last_trial_is_made_up_like_any_other(lab, flag_s, last, is_resumed):
    if is_resumed:
        lab.play((flag_s, "flag"), (flag_s + 1.5, "stop"), confirms="experimenter")
        lab.play((10, "make up"), confirms="experimenter")
    else:
        lab.play((flag_s, "flag"), (flag_s + 10, "make up"), confirms="experimenter")
    assert lab.trials[last - 1 : last + 1] == [(last, "repeated"), (last, "done")]
    assert lab.outcomes == lab.all_done()


def test_nothing_is_offered_or_waited_for_unattended(lab):
    lab.play((1, "flag"), (9, "make up"))
    assert not any(each.to_make_up for each in lab.progress) and len(lab.trials) == 8


def test_the_time_left_while_making_up_counts_only_the_trials_that_will_come(lab):
    lab.play(LOST, (12, "make up"), CLEARED, confirms="experimenter")
    offered = max(at for at, each in enumerate(lab.progress) if each.to_make_up)
    again = [each.left_s for each in lab.progress[offered:] if each.trial == 1]
    # Two trials of 2 s to make up, a break of 2 s, and four more trials.
    assert 12 <= min(again) <= max(again) <= 14


def test_the_time_left_is_the_same_for_a_session_resumed_while_making_up(lab):
    lab.play(LOST, (12, "make up"), CLEARED, (13, "stop"), confirms="experimenter")
    heard = len(lab.progress)
    lab.play(confirms="experimenter")
    first = next(each for each in lab.progress[heard:] if each.trial)
    to_come = len({each.trial for each in lab.progress[heard:]} - {None, 0})
    assert to_come < 8 and first.left_s == pytest.approx(2 * to_come + 2, abs=0.6)


def test_a_limit_on_the_trials_is_what_the_progress_counts_up_to(lab):
    for limit, count in ((1, 1), (2, 3), (20, 8)):
        heard = len(lab.progress)
        own = lab.play(max_trials=limit).progress[heard:]
        assert {each.trial_count for each in own} == {count} and own[-1].trials_done == count
        assert own[-1].left_s <= 2


@pytest.mark.parametrize(
    ("answer", "until_s"), [("decline", 12), ("confirm", 25.6), ("skip", 25.6), ("continue", 25.6)]
)
def test_only_its_own_answer_declines_the_offer_and_meanwhile_the_screen_says_rest(
    lab, answer, until_s
):
    lab.play(LOST, (12, answer), confirms="experimenter")
    assert [trial for trial, _ in lab.trials] == [*range(1, 9)]
    assert lab.named("stimulus")[4].onset - lab.start_s == pytest.approx(until_s + 0.5, abs=0.4)
    assert {each.scene.text for each in lab.progress if each.offer_s} == {"Rest"}


def test_the_last_block_gets_its_offer_and_a_stop_loses_no_trial_that_was_to_be_made_up(lab):
    lab.play(
        (15, Doubted(trials=frozenset({5, 6}))),
        (22, "make up"),
        (22.7, "stop"),
        confirms="experimenter",
    )
    assert lab.outcomes == lab.all_done() and lab.ending.status == "stopped"
    lab.play()
    assert [trial for trial, _ in lab.trials][8:] == [5, 5, 6] and lab.outcomes == lab.all_done()


@pytest.mark.parametrize("confirms", ["experimenter", "at once"])
@pytest.mark.parametrize("at_s", [2.8, 4.2], ids=["in a stimulus", "in a rest"])
def test_escape_silences_even_the_masking_noise_and_ends_nothing(lab, at_s, confirms):
    lab.play((at_s, "escape"), (100, "continue"), confirms=confirms)
    heard = [(s.start_s - lab.start_s, s.stop_s - lab.start_s) for s in lab.card.spans]
    assert any(start_s < at_s < stop_s for start_s, stop_s in heard)
    assert all(stop_s < at_s + 0.1 or start_s > 100 for start_s, stop_s in heard)
    assert lab.outcomes == lab.all_done() and not lab.named("stop")


def tally_of(study):
    return Standing(protocol := load_protocol(study), compile_plan(protocol, 0))


def test_the_count_follows_the_runner_through_a_flag_a_repeat_and_a_resume(lab):
    lab.play((1, "flag"), (3, "repeat"), (8, "stop"))
    lab.sent.clear()
    lab.play()
    standing = Standing(replace(lab.protocol, outline=load_protocol("demo").outline), lab.plan)
    for message in (each for each in lab.sent if isinstance(each, Judged)):
        standing.hear(message)
    standing.hear(EegSeen(trial=3, problem="a movement", has_blink=None))
    assert standing.lost == {1: "flagged by the experimenter"}
    assert standing.count == "Trials: 7 usable (1 in doubt), 1 lost"


def test_missed_answers_and_blinks_are_warned_of_until_they_stop():
    tally, missed = (
        tally_of("examples/attention"),
        EventRow(0, 0, "response", response_type="missing"),
    )
    for row in (
        missed,
        missed,
        replace(missed, correct=True),
        replace(missed, response_type="late"),
    ):
        tally.hear(row)
    assert not [*tally.warnings()]
    tally.hear(missed)
    for trial in range(7):
        tally.hear(EegSeen(trial=trial, problem="", has_blink=True))
    answers, blinks = tally.warnings()
    assert "missed 3 of the last 3" in answers and "blinked on 7 of the last 7" in blinks
    for trial in range(4):
        tally.hear(replace(missed, response_type="answer", value="f"))
        tally.hear(EegSeen(trial=trial, problem="", has_blink=False))
    assert not [*tally.warnings()]


def test_trials_whose_meaning_depends_on_their_order_are_not_made_up():
    refused = [
        tally_of(f"examples/{name}") for name in ("roving", "tactile-p300", "discrimination")
    ]
    assert all(each.why_no_make_up for each in refused) and not tally_of("location").why_no_make_up
