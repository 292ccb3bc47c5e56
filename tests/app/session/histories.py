"""A state machine: any command, alarm, stall, stop, kill or resume, at any moment.

The model is the set of trials that may be skipped, and the set that has ever been finished. The
rest is judged from `events.tsv` against what reached the far ends.
"""

import tempfile
from collections import Counter, defaultdict
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from analysis.audit.accounting import lost_data
from analysis.datasets import judged
from analysis.recording import Dataset
from app.session.ipc.messages import Exited
from app.session.live.standing import Standing
from app.session.runner.messages import Corrected, Judged
from app.session.touch.messages import TouchEnded
from protocols.formats.corrections import (
    Correction,
    Corrections,
    read_corrections,
    write_corrections,
)
from protocols.formats.events import FINISHED, read_events
from protocols.formats.session_info import SessionInfo
from protocols.procedures.replay import replay
from protocols.procedures.state import State
from protocols.trial_table.touch import MeasuredTouch
from tests.app.session.experimenter import Experimenter, require_permitted_currents
from tests.app.session.far_ends import CROSSING, excess_s
from tests.app.session.test_by_hand import require_washouts
from tests.app.session.virtual_lab import REPEAT_BLOCK, SKIP_BLOCK, Lab, arm, setting
from tests.commands import QUICK

BRIEF_FABRIC = dict.fromkeys(("baseline_s", "touch_s", "gap_s", "block_gap_s", "countdown_s"), 1)
STUDIES = {
    "short trials": (QUICK, {"each": 3, "trial_s": 0.5}),
    "hot coils": (QUICK, {"each": 2, "trial_s": 1.3, "trial.2.duration_s": 1}),
    "blocks": ("demo", {"runs": 2, "trials_per_condition": 1}),
    "baselines": ("fabric", BRIEF_FABRIC | {"blocks_per_arm": 2}),
    "staircases": (Path(__file__).with_name("adaptive.yaml"), {}),
    "reactions": (Path(__file__).with_name("reacting.yaml"), {}),
    "currents": (Path(__file__).with_name("currents.yaml"), {}),
    "prompts": (
        "texture",
        {"instruction_s": 0.2, "touch_s": 0.5, "rest_s": 0.5}
        | {"blocks.2.conditions": "[flat/rub/slow, medium/tap/slow, rough/rub/fast]"},
    ),
}
COMMANDS = ("pause", "continue", "confirm", "flag", "contact", "repeat", REPEAT_BLOCK)
COMMANDS += ("make up", "decline", "lift")
TOUCHES = [
    MeasuredTouch(found=found) for found in ("no_touch", "dead_sensor", "loaded_zero", "tap")
]
TOUCHES += [MeasuredTouch(found="moving", rate_hz=rate_hz, force_n=1) for rate_hz in (0.5, 4)]
FAULTS = (
    ("recorder", "is_stalled", True, False),
    ("box", "is_plugged", False, True),
    ("box", "is_deaf", True, False),
    ("box", "pulses_to_lose", 1, 0),
    ("lines", "is_plugged", False, True),
    ("ni", "is_plugged", False, True),
    ("ttl", "is_plugged", False, True),
    ("keys", "is_plugged", False, True),
    ("card", "runs_dry", True, False),
)
# Steps of 7 ms meet every part of a trial, and the moments close to its deadlines.
LATER_S = st.sampled_from([ms / 1000 for ms in (*range(0, 700, 7), *range(700, 3000, 23))])


def options(count):
    """Shrinking a failure takes minutes, so it is left for whoever has to read one."""
    return settings(
        max_examples=count,
        stateful_step_count=20,
        phases=[Phase.generate],
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


class Histories(RuleBasedStateMachine):
    studies = tuple(STUDIES)

    def __init__(self):
        super().__init__()
        self._folder, self._running = tempfile.TemporaryDirectory(), ExitStack()
        self.lab = self.runner = None
        self._level = 0
        self._kills_s, self._turn_began_s = [], 0
        self.may_be_skipped, self.ever_finished = set(), set()

    @initialize(data=st.data(), attended=st.booleans())
    def start(self, data, attended):
        study = data.draw(st.sampled_from(self.studies))
        self.lab = Lab(Path(self._folder.name), *STUDIES[study])
        self.lab.participant = self._answer
        self.experimenter = Experimenter(self.lab)
        self._has_current = study == "currents"
        self._resume("experimenter" if attended else "at once")

    def _answer(self, row):
        """By the level of the trial's stimulus, and now and then too late."""
        if row.event == "stimulus":
            self._level = row.level or 0
        after_s = (0.1, 0.55, 0.3, 0.7)[round(row.onset * 1000) % 4]
        if row.event == "reach":
            return [(CROSSING, after_s)]
        is_missed = self._level < (4 if self._has_current else 0.25)
        return [("fj"[is_missed], after_s)] if row.event == "ask" else ()

    @rule(after_s=LATER_S, command=st.sampled_from(COMMANDS))
    def command(self, after_s, command):
        self._run_for(after_s)
        if command == "pause":
            self.experimenter.withdraws()
        self._do(0, command)
        if self._has_current and command == "continue":
            self.arm(0, "")

    @precondition(lambda self: self._has_current)
    @rule(after_s=LATER_S, dial=st.sampled_from(["", "", "4", "5.5", "6", "7"]))
    def arm(self, after_s, dial):
        self._run_for(after_s)
        for device, typed in (("electrical", ""), ("dial", dial)):
            self._do(0, partial(self._arm_now, arm(device, typed)))

    def _arm_now(self, order, _lab):
        self.experimenter.arms(order)
        self.lab.script.insert(0, (0, order))

    @precondition(lambda self: self._has_current)
    @rule(after_s=LATER_S, length_s=st.sampled_from([1, 2.9, 3.6, 4.5, 8]))
    def freeze_console(self, after_s, length_s):
        self._run_for(after_s)
        self.lab.is_console_frozen = True
        self._run_for(length_s)
        self.lab.is_console_frozen = False

    @precondition(lambda self: self._has_current)
    @rule(after_s=LATER_S, command=st.sampled_from(["skip", "repeat", REPEAT_BLOCK]))
    def arm_and_depart(self, after_s, command):
        """So that these commands often meet a stimulator that is armed."""
        self.arm(0.2, "")
        self._run_for(0.7)
        if command == "skip":
            self.skip(after_s, whole_block=False)
        else:
            self.command(after_s, command)
        self._run_for(1.5)

    @rule(after_s=LATER_S, whole_block=st.booleans())
    def skip(self, after_s, whole_block):
        """It may set aside only what the console offered: a trial, or a block, and never a wait."""
        self._run_for(after_s)
        shown, before = self.lab.progress[-1], len(self._rows())
        self._do(0, SKIP_BLOCK if whole_block else "skip")
        new = [row for row in self._rows()[before:] if row.event == "skip" and row.condition]
        assert len({row.block if whole_block else row.trial for row in new}) <= 1
        if not whole_block and new:
            assert shown.skips_a_trial and shown.trial in (None, new[0].trial)
        self.may_be_skipped |= {row.trial for row in new}

    @precondition(lambda self: self.lab.protocol.name == "texture")
    @rule(after_s=LATER_S, touch=st.sampled_from(TOUCHES))
    def measure_touch(self, after_s, touch):
        self._do(after_s, "confirm")
        self._run_for(1.5)
        for row in [row for row in self._rows() if row.event == "stimulus"][-1:]:
            self._do(0, TouchEnded(from_s=row.planned, touch=touch))

    @precondition(lambda self: not self._has_current)
    @rule(data=st.data(), action=st.sampled_from(["exclude", "include", "condition", "redo"]))
    def correct(self, data, action):
        rows = self._rows()
        finished = [r for r in rows if r.trial and r.event == "stimulus" and r.status in FINISHED]
        if not finished:
            return
        row, other = (data.draw(st.sampled_from(finished)) for _ in range(2))
        about = {"trial": row.trial, "recording": row.recording, "onset": row.onset}
        entry = Correction(
            date="", after_rows=len(rows), action=action, text=other.condition, **about
        )
        entries = (*read_corrections(self.lab.path.parent), entry)
        write_corrections(self.lab.path.parent, Corrections(entries=entries))
        if self.runner:
            self._do(0, Corrected(entries=entries))

    @rule(after_s=LATER_S, fault=st.sampled_from(FAULTS), length_s=st.sampled_from([0.1, 0.8, 5]))
    def fault(self, after_s, fault, length_s):
        far_end, name, broken, mended = fault
        self._do(after_s, setting(far_end, name, broken))
        self.lab.script.append((self.lab.clock.now() + length_s, setting(far_end, name, mended)))

    @rule(after_s=LATER_S, length_s=st.sampled_from([0.05, 0.15, 0.35, 2.0]))
    def stall(self, after_s, length_s):
        self.lab.clock.stalls.append((self.lab.clock.now() + after_s, length_s))
        self._run_for(after_s + 0.01)

    @rule(after_s=LATER_S, how=st.sampled_from(["stop", Exited(), "kill"]), attended=st.booleans())
    def end_and_resume(self, after_s, how, attended):
        if how == "kill":
            self._run_for(after_s)
            self._kill()
        else:
            self._do(after_s, how)
            self._run_for(5)
        self._resume("experimenter" if attended else "at once")

    @invariant()
    def each_trial_has_one_outcome_and_none_is_lost(self):
        rows = self._rows()
        finished = [r.trial for r in rows if r.event == "stimulus" and r.status in FINISHED]
        skipped = [r.trial for r in rows if (r.event, r.status) == ("skip", "skipped")]
        assert max(Counter(finished + skipped).values(), default=1) == 1
        assert self.ever_finished <= set(finished) and set(skipped) <= self.may_be_skipped
        self.ever_finished |= set(finished)

    @invariant()
    def a_resumed_session_would_have_the_same_state(self):
        if self.runner and (self.lab.plan.tracks or self.lab.plan.rules):
            _require_same_state_after_replay(self.lab, self.runner)

    @invariant()
    def the_console_the_table_and_the_report_agree(self):
        if self.runner:
            _require_one_verdict(self.lab, self._rows())

    def teardown(self):
        with self._folder, self._running:
            if self.lab is None:
                return
            for _ in range(8):
                self._do(1, "continue")
                self._do(0, "confirm")
            self._kill()
            self._resume("at once")
            for _ in range(20 * self._has_current):
                self.arm(1, "")
            self._run_for(1000)
            self.each_trial_has_one_outcome_and_none_is_lost()
            lab = self.lab
            assert lab.ending.status == "complete" and "open" not in {r.status for r in lab.rows}
            _require_record_is_true(lab, self._kills_s)
            _require_outputs_within_limits(lab)
            _require_one_verdict(lab, lab.rows)
            if lab.protocol.name == "fabric":
                require_washouts(lab.rows, [], BRIEF_FABRIC["gap_s"])
            require_permitted_currents(lab, self.experimenter)
            if not self._has_current:
                _require_staircases_follow_their_answers(lab)
            if lab.plan.rules:
                _require_branches_follow_their_answers(lab)

    def _rows(self):
        return self._file.rows if self.runner else read_events(self.lab.path)

    def _do(self, after_s, action):
        self._run_for(after_s)
        self.lab.script.insert(0, (0, action))
        self._run_for(0.001)

    def _run_for(self, seconds):
        stop_s = self.lab.clock.now() + seconds
        while self.runner and self.lab.clock.now() < stop_s:
            self.lab.poll_s = min(0.05, stop_s - self.lab.clock.now() + 1e-6)
            self.lab.script.sort(key=lambda line: line[0])
            self._turn_began_s = self.lab.clock.now()
            self.runner.turn()
            if self.runner.result:
                self.lab.ending, self.runner = self.runner.result, None
                self._running.close()
                if self.lab.ending.status == "complete":
                    segments = self.lab.plan.segments
                    needed = {s.trial for s in segments if s.trial and not s.track}
                    if self.lab.plan.rules:
                        needed = {s.trial for s in segments if s.block in ("learn-1", "test")}
                    assert needed <= {trial for trial, _ in self.lab.outcomes}

    def _kill(self):
        """Nothing reaches a far end any more, and no row is put right."""
        lab, self.runner = self.lab, None
        lab.box.is_plugged = lab.lines.is_plugged = lab.ni.is_plugged = lab.ttl.is_plugged = False
        lab.clock.threads.clear()
        # A vibration that was placed ahead plays by itself, and a dead runner writes no row.
        self._kills_s.append((self._turn_began_s - 0.01, lab.clock.now() + 0.07))
        self._running.close()

    def _resume(self, confirms):
        self._running.close()
        self.experimenter.withdraws()
        for far_end, name, _, mended in FAULTS:
            setting(far_end, name, mended)(self.lab)
        self.lab.clock.stalls.clear()
        self.lab.clock.rest_until(self.lab.clock.now() + 1)
        confirms = "experimenter" if self._has_current else confirms
        self.runner = self._running.enter_context(self.lab.started(confirms=confirms))
        self._file = self.runner._log._file
        if self._has_current and len(self._kills_s) % 2 == 0:
            self.arm(0.3, "")


class CurrentHistories(Histories):
    studies = ("currents",)


class ReactingHistories(Histories):
    studies = ("reactions",)


class HandHistories(Histories):
    studies = ("baselines", "prompts")


def _require_one_verdict(lab, rows):
    standing = Standing(lab.protocol, lab.plan)
    for message in (each for each in lab.sent if isinstance(each, Judged)):
        standing.hear(message)
    info = SessionInfo(
        participant="P",
        protocol="",
        seed=1,
        started="2027-01-01T10:00",
        planned_trials=0,
        simulated=True,
    )
    record = {"events_as_run": tuple(rows), "corrections": read_corrections(lab.path.parent)}
    dataset = Dataset((), lab.protocol.outline.analysis, info, plan=lab.plan, **record)
    dataset = judged(dataset, lab.protocol)
    in_the_table = {
        trial: (row.cells["condition"], row.cells["reason"])
        for trial, row in dataset.table.rows.items()
        if row.cells["status"] in FINISHED
    }
    assert in_the_table == {n: (each.condition, each.reason) for n, each in standing.judged.items()}
    analysed = {
        r.trial for r in dataset.logged_events if (r.event, r.status) == ("stimulus", "done")
    }
    assert analysed == standing.judged.keys() - standing.lost.keys()
    count = f"{len(standing.lost)} of the {len(standing.judged)} finished trials cannot be used"
    assert (count in " ".join(lost_data(dataset, dataset.table))) == bool(standing.lost)


def _require_same_state_after_replay(lab, runner):
    """What was kept up change by change is what the record gives afresh."""
    history = runner._history
    live, afresh = runner._procedure.state(history), State(lab.plan, history)
    assert (live.kept, live.unneeded) == (afresh.kept, afresh.unneeded)
    if history.has_open_attempts:
        # A trial under way would be given again, which the state before a kill cannot know.
        return
    replayed = State(lab.plan, replay(runner._log._file.rows, lab.plan).history)
    assert (live.kept, live.unneeded) == (replayed.kept, replayed.unneeded)
    for track, standing in live.results.standings.items():
        assert standing.outcomes == replayed.results.standings[track].outcomes


def _require_branches_follow_their_answers(lab):
    """In each trial that is done, the steps are those of its answer, and one follows the other."""
    trials = defaultdict(list)
    for row in (each for each in lab.rows if each.trial and each.status == "done"):
        trials[row.trial].append(row)
    for trial in lab.done:
        (answer,) = (row for row in trials[trial] if row.settles_question and row.question == "ask")
        steps = [row.event for row in trials[trial] if row.planned]
        branch = ["praise"] if answer.correct else ["blame", "replay"]
        assert steps[:3] == ["reach", "stimulus", "ask"]
        # Only a stimulus is essential, so a pause may cut a text alone off.
        assert steps[3:] == branch or (answer.correct and not steps[3:])


def _require_record_is_true(lab, kills_s):
    """A done trial was felt whole and is on disk, and nothing was felt that has no row."""
    rows = [row for row in lab.rows if row.planned or row.event == "masking"]
    rows *= "electrical" not in lab.plan.devices
    spans = [*lab.box.spans, *lab.card.spans]
    possible = ((s, events) for s in lab.plan.segments for events in s.layouts[::-1])
    steps = {(s.trial, e.step.event): e for s, events in possible for e in events}
    for row in (each for each in rows if each.trial and each.status == "done"):
        event = steps[row.trial, row.event]
        felt = [span for span in spans if abs(span.start_s - row.onset) < 0.002]
        whole = [s for s in felt if abs(s.stop_s - row.onset - event.duration_s) < 0.003]
        assert len(whole) >= len(event.step.stimuli), row
        if row.staircase:
            gain = {"left": 0.5, "right": 1}[row.condition]
            assert max(s.peak for s in whole) == pytest.approx(
                0.8 * gain * row.staircase_level, rel=0.01
            )
        if row.event == "stimulus":
            assert row.onset - row.planned < 0.101 and lab.recorder.holds(row, event.duration_s), (
                row
            )
    for span in spans:
        died_with_it = any(first_s < span.start_s < last_s for first_s, last_s in kills_s)
        assert died_with_it or any(abs(span.start_s - row.onset) < 0.002 for row in rows), span


def _require_outputs_within_limits(lab):
    assert lab.lines.value == 0
    assert all(span.stop_s <= lab.clock.now() for span in (*lab.box.spans, *lab.card.spans))
    coils = defaultdict(list)
    for span in lab.box.spans:
        coils[span.output].append(span)
    assert all(excess_s(spans) <= 2.03 for coil, spans in coils.items() if coil)


def _require_staircases_follow_their_answers(lab):
    """Each level is one step from an answered trial of its track, or from the track's start."""
    reachable = defaultdict(lambda: {0.5})
    for row in (each for each in lab.rows if each.staircase):
        if row.event == "stimulus":
            assert (
                row.staircase_level in reachable[row.staircase]
                and 0.1 <= row.staircase_level <= 0.6
            )
        elif row.response_type == "answer":
            moved = row.staircase_level + (-0.1 if row.correct else 0.1)
            reachable[row.staircase].add(round(min(max(moved, 0.1), 0.6), 6))
    settled = Counter(r.trial for r in lab.rows if r.settles_question and r.status == "done")
    assert not lab.plan.tracks or settled == Counter(lab.done)
