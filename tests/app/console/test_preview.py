"""What the editor's timeline and a rehearsal show of a study."""

import pytest

from analysis.audit.heading import what_is_simulated
from analysis.datasets import read_session
from app.console.panels.timeline import Timeline, length_of
from app.console.study.preview import _kinds_of_segment
from app.session.draft import Draft
from app.session.simulation.offline import record_simulation
from tests.commands import events
from tests.protocols.written import plan_of, written


def lanes_of(plan):
    timeline, lanes = Timeline(60), {}
    for name, segment in _kinds_of_segment(plan).items():
        timeline.show_plan(plan, segment)
        lanes[name] = timeline.accessibleDescription()
    return lanes


def test_blocks_of_another_timing_are_shown_apart_but_not_each_drawn_length(qapp, tmp_path):
    plan = plan_of(
        tmp_path,
        format=4,
        conditions="[a]",
        trial="[{event: stimulus, duration_s: $d}, {event: gap, duration_s: 'random(1, 2)'}]",
        blocks="[{name: short, each: 5, repeat: 2, values: {d: 0.1}}, "
        "{name: long, each: 5, values: {d: 3}}]",
        before_restart="[{event: ready, duration_s: 2}]",
    )
    firsts = [lanes.splitlines()[0] for lanes in lanes_of(plan).values()]
    assert firsts == ["stimulus, 0 to 0.1 s", "stimulus, 0 to 3 s", "ready, 0 to 2 s"]


@pytest.mark.parametrize(
    ("step", "seconds"),
    [
        ("{event: tap, at_s: $n, duration_s: 1}", ["tap, 2 to 3 s", "tap, 9 to 10 s"]),
        (
            "{repeat: $n, steps: [{event: tap, duration_s: 1}]}",
            ["tap (2 times), 1 to 3 s", "tap (9 times), 1 to 10 s"],
        ),
    ],
)
def test_blocks_of_another_start_or_train_are_shown_apart(qapp, tmp_path, step, seconds):
    plan = plan_of(
        tmp_path,
        format=4,
        conditions="[a]",
        trial=f"[{{event: stimulus, duration_s: 1}}, {step}]",
        blocks="[{name: short, values: {n: 2}}, {name: long, values: {n: 9}}]",
    )
    assert [lanes.splitlines()[1] for lanes in lanes_of(plan).values()] == seconds


def test_a_step_after_a_branch_has_both_its_times_and_a_criterion_may_end_early(qapp, tmp_path):
    plan = plan_of(
        tmp_path,
        format=4,
        trial="""
  - {event: stimulus, duration_s: 1, answer: {choices: [a, b], right: $condition}}
  - {if: $stimulus_correct, then: [{event: y, duration_s: 6}], else: [{event: n, duration_s: 2}]}
  - {event: gap, duration_s: 1}""",
        blocks="[{name: main, repeat: 4, until: $accuracy > 0.8}]",
    )
    either = ("gap, 3 to 4 s, or from 7 s", "gap, 7 to 8 s, or from 3 s")
    assert set(either) & set(lanes_of(plan)["A trial of a"].splitlines())
    assert length_of(plan).startswith("Up to 8 trials")


def test_each_rehearsal_is_a_first_visit_and_says_how_strong_its_response_was(tmp_path):
    path = written(
        tmp_path,
        4,
        simulated_effect=8,
        kept="{stage: {start: 1, min: 1, max: 6, whole: true}}",
        conditions="[a]",
        trial="[{event: stimulus, duration_s: 0.2, vibrate: [{side: left, level: $stage / 10}]}]",
        blocks="[{name: main, repeat: 2, keep: {stage: $stage + 1}}]",
        analysis="{name: average}",
    )
    for _ in range(2):
        folder = record_simulation(Draft.open(str(path)).rehearsal([]))
        assert [float(row["level"]) for row in events(folder, event="stimulus")] == [0.1, 0.2]
    assert "the strength 8 " in what_is_simulated(read_session(folder))
