"""The runner on a virtual clock, with the real drivers and a scripted experimenter."""

import math
from collections import Counter
from contextlib import closing
from dataclasses import dataclass

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.session.ipc.messages import Alarm, Exited
from app.session.live.messages import Prediction
from app.session.recording.messages import Saved
from app.session.runner.event_log import EventLog
from app.session.runner.journal import Journal
from app.session.runner.messages import Command, Progress
from app.session.runner.runner import Manner, Runner
from app.session.runner.stage import Stage
from app.session.screen.flips import NoDisplay, Screen
from hardware import load_rig
from hardware.clocks import VirtualClock
from hardware.simulated.boards import LatchingBoard, SolenoidBoard
from hardware.simulated.sensations import Buzz, Tap
from hardware.stimulators import Stimulators
from protocols import compile_plan, load_protocol
from protocols.formats.events import HEADER, read_events
from tests.commands import QUICK

SMALL_RUNS = {"runs": 2, "trials_per_condition": 1, "break_s": 20, "shortest_break_s": 10}


class Script:
    """Delivers each message at its time; a number is a stall of that many seconds.

    The recorder is down from an `Alarm` to a `Saved`.
    """

    poll_s = 0.02

    def __init__(self, clock, script):
        self.clock, self.script, self.sent = clock, sorted(script, key=lambda line: line[0]), []
        self._part, self._saved_s = 1, -math.inf

    def receive(self):
        now_s = self.clock.now()
        assert now_s < 3000, "the session never ended"
        if self.script and self.script[0][0] <= now_s:
            message = self.script.pop(0)[1]
            if isinstance(message, float):
                self.clock.rest_until(now_s + message)
                return None
            if isinstance(message, Alarm | Saved):
                self._part = getattr(message, "part", None)
            return Command(action=message) if isinstance(message, str) else message
        if self._part and now_s >= self._saved_s + 0.1:
            self._saved_s = now_s
            return Saved(part=self._part, until_s=now_s - 0.05)
        return None

    def send(self, message):
        self.sent.append(message)

    def idle(self, spare_s):
        pass


@dataclass
class Outcome:
    status: str
    rows: list
    felt: list
    sent: list

    def named(self, event):
        return [row for row in self.rows if row.event == event]

    @property
    def trials(self):
        return [(row.trial, row.status) for row in self.named("stimulus")]

    @property
    def done(self):
        return [trial for trial, status in self.trials if status == "done"]


def play(
    folder,
    protocol,
    *script,
    settings=None,
    confirms="at once",
    display=None,
    clock=None,
    rig=None,
    **manner,
):
    protocol, clock = load_protocol(protocol, settings), clock or VirtualClock()
    plan = compile_plan(protocol, 1).without_practice()
    rig = rig or load_rig("simulated").for_devices(plan.devices)
    if not (path := folder / "events.tsv").exists():
        path.write_text(HEADER)
    felt, marks, host = [], [], Script(clock, script)
    screen = Screen(display or NoDisplay(), clock)
    stage = Stage(
        clock,
        screen,
        lambda: Stimulators.open(rig, clock, 250, felt.append),
        {"left": 0.5, "right": 1},
        felt.append,
    )
    with closing(EventLog(path)) as log:
        earlier = len(log.rows)
        journal = Journal(log, lambda *mark: marks.append(mark), host.send)
        manner = Manner(confirms, resume_from=protocol.outline.resume_from, **manner)
        ending = Runner(plan, stage, journal, clock, host, manner).run()
    rows = read_events(path)
    if journal.is_recording:
        assert [text for _, text in marks] == [row.marker for row in rows[earlier:]]
    stage.devices.close()
    return Outcome(ending.status, rows, felt, host.sent)


def test_events_happen_at_their_planned_times(tmp_path):
    outcome = play(tmp_path, "selective-sensation", settings=SMALL_RUNS, confirms="as planned")
    planned = list(compile_plan(load_protocol("selective-sensation", SMALL_RUNS), 1).rows())
    start_s = outcome.rows[0].onset
    assert [row.onset - start_s for row in outcome.rows] == pytest.approx(
        [r.onset for r in planned], abs=1 / 8000
    )
    assert [(r.event, r.condition, r.block, r.trial) for r in outcome.rows] == [
        r[2:] for r in planned
    ]
    assert outcome.status == "complete" and {row.status for row in outcome.rows} == {"done"}
    peaks = {
        side: max(max(f.envelope) for f in outcome.felt if isinstance(f, Buzz) and f.side == side)
        for side in ("left", "right")
    }
    assert peaks == pytest.approx({"left": 0.5, "right": 1}, abs=0.02)


class SlowClock(VirtualClock):
    def wait_until(self, deadline_s):
        super().wait_until(max(deadline_s, self.now()) + 0.003)

    def rest_until(self, deadline_s):
        super().wait_until(max(deadline_s, self.now()) + 0.001)


def test_lateness_is_recorded_and_never_accumulates(tmp_path):
    outcome = play(tmp_path, "location", settings={"trials_per_condition": 6}, clock=SlowClock())
    stimuli = outcome.named("stimulus")
    assert [row.onset - row.planned for row in stimuli] == pytest.approx([0.003] * 30, abs=1e-5)
    assert stimuli[-1].planned - stimuli[0].planned == pytest.approx(29 * 4)
    taps_s = [
        each.time_s
        for each in outcome.felt
        if isinstance(each, Tap) and each.number and each.duration_s
    ]
    assert taps_s == pytest.approx(
        [row.onset for row in stimuli if row.condition != "catch"], abs=1e-5
    )


class SyncedDisplay(NoDisplay):
    def __init__(self, clock):
        self.clock = clock

    def flip(self):
        self.clock.wait_until((math.floor(self.clock.now() * 59.94 + 1e-6) + 1) / 59.94)


def test_with_vertical_sync_the_vibration_starts_on_the_cues_flip(tmp_path):
    clock = VirtualClock()
    outcome = play(
        tmp_path,
        "selective-sensation",
        settings=SMALL_RUNS,
        clock=clock,
        display=SyncedDisplay(clock),
    )
    for cue, stimulus in zip(outcome.named("cue"), outcome.named("stimulus"), strict=True):
        assert cue.onset * 59.94 == pytest.approx(round(cue.onset * 59.94), abs=1e-3)
        assert abs(cue.onset - cue.planned) <= 0.5 / 59.94 + 1e-5
        assert stimulus.onset == pytest.approx(cue.onset, abs=1 / 8000)


@pytest.mark.parametrize(("message", "status"), [("stop", "stopped"), (Exited(), "interrupted")])
def test_outputs_go_off_at_once(tmp_path, message, status):
    outcome = play(tmp_path, "selective-sensation", (5, message))
    assert (outcome.status, outcome.trials) == (status, [(1, "interrupted")])
    assert 5 < max(each.time_s for each in outcome.felt if isinstance(each, Buzz)) < 5.2
    (tmp_path / "events.tsv").unlink()
    cut = [
        f
        for f in play(tmp_path, "location", (1.8, message)).felt
        if isinstance(f, Tap) and not f.duration_s
    ]
    assert len(cut) == 2 and all(tap.time_s < 1.83 for tap in cut)


def test_outputs_go_off_on_an_error(tmp_path):
    class Failing(NoDisplay):
        def take_keys(self):
            if clock.now() > 1.8:
                raise RuntimeError("a bug")
            return []

    clock = VirtualClock()
    with pytest.raises(RuntimeError):
        play(tmp_path, "location", clock=clock, display=Failing())
    assert {row.status for row in read_events(tmp_path / "events.tsv")} == {"interrupted"}


def test_no_trial_starts_before_the_recorder_has_samples(tmp_path, monkeypatch):
    receive = Script.receive
    monkeypatch.setattr(
        Script, "receive", lambda self: receive(self) if self.clock.now() > 7 else None
    )
    assert play(tmp_path, QUICK).rows[0].onset > 7


def test_a_pause_repeats_a_stimulus_but_not_a_rest(tmp_path):
    script = (5, "pause"), (8, "continue"), (17.2, "pause"), (40, "continue")
    outcome = play(tmp_path, "selective-sensation", *script, settings=SMALL_RUNS)
    assert outcome.trials[:3] == [(1, "interrupted"), (1, "done"), (2, "done")]
    assert not any(17.2 < row.onset < 40 for row in outcome.rows if row.planned)


def test_repeat_skip_and_flag(tmp_path):
    script = (
        (5, "repeat"),
        (20, "skip"),
        (25, "flag"),
        (26, Command(action="note", text="=1+1\t<b>")),
    )
    outcome = play(tmp_path, "selective-sensation", *script, settings=SMALL_RUNS)
    assert outcome.trials[:5] == [
        (1, "repeated"),
        (1, "done"),
        (2, "skipped"),
        (3, "flagged"),
        (4, "done"),
    ]
    assert outcome.named("note")[0].note == "=1+1\t<b>"
    assert "\t'=1+1\\t<b>\n" in (tmp_path / "events.tsv").read_text()


def test_repeat_and_skip_a_block(tmp_path):
    script = [
        (at_s, Command(action=action, scope="block"))
        for at_s, action in ((16, "repeat"), (31, "skip"))
    ]
    outcome = play(tmp_path, "selective-sensation", *script, settings=SMALL_RUNS)
    assert outcome.trials[:4] == [(1, "repeated"), (2, "repeated"), (1, "done"), (2, "skipped")]
    assert [row.trial for row in outcome.named("skip")] == [2, 3, 4] and outcome.done == [
        1,
        5,
        6,
        7,
        8,
    ]
    assert len(outcome.named("break")) == 1


@pytest.mark.parametrize(("confirm_s", "length_s"), [(45, 10), (100, None)])
def test_a_break_lasts_until_it_is_confirmed_but_no_less_than_its_least(
    tmp_path, confirm_s, length_s
):
    outcome = play(
        tmp_path,
        "selective-sensation",
        (confirm_s, "confirm"),
        settings=SMALL_RUNS,
        confirms="experimenter",
    )
    (pause,) = outcome.named("break")
    assert pause.duration == pytest.approx(length_s or confirm_s - pause.onset, abs=0.25)
    assert outcome.named("fixation")[4].onset == pytest.approx(
        pause.onset + pause.duration, abs=1e-5
    )


def test_after_a_skip_the_right_surface_is_asked_for(tmp_path):
    outcome = play(tmp_path, "texture", (10, "skip"), (20, "stop"))
    prompts = [each.prompt for each in outcome.sent if isinstance(each, Progress) and each.prompt]
    assert outcome.named("stimulus")[-1].condition.split("/")[0] in prompts[-1]
    assert len(outcome.named("mount")) == len(outcome.named("zero_force")) == 2


def test_an_alarm_repeats_every_trial_whose_eeg_is_not_on_disk(tmp_path):
    script = (
        (2.0, Saved(part=0, until_s=1.9)),
        (3.2, Alarm(text="gone")),
        (6, Saved(part=2, until_s=6)),
    )
    outcome = play(tmp_path, QUICK, *script)
    assert outcome.trials[:4] == [(1, "done"), (2, "interrupted"), (3, "interrupted"), (2, "done")]
    assert outcome.done == list(range(1, 9)) and outcome.rows[-1].recording == 2


def test_an_unattended_session_gives_up_on_an_alarm_that_stays(tmp_path):
    assert play(tmp_path, QUICK, (2, Alarm(text="gone"))).status == "interrupted"


def test_an_underflow_is_a_fault_of_its_trial(tmp_path):
    class Stalling(NoDisplay):
        def take_keys(self):
            if 6 < clock.now() < 6.1:
                clock.rest_until(6.4)
            return []

    clock = VirtualClock()
    outcome = play(
        tmp_path, "selective-sensation", settings=SMALL_RUNS, clock=clock, display=Stalling()
    )
    assert (
        outcome.trials[:2] == [(1, "fault"), (2, "done")]
        and "ran dry" in outcome.named("stimulus")[0].note
    )


def test_after_a_stall_nothing_is_fired_in_a_rush(tmp_path):
    outcome = play(tmp_path, "location", (1.0, 5.0), max_trials=3)
    assert outcome.trials == [(1, "done"), (2, "done"), (3, "done")]
    assert outcome.named("fixation")[0].status == "interrupted"
    assert "stalled" in outcome.named("alarm")[0].note
    assert max(row.onset - row.planned for row in outcome.rows if row.planned) < 1e-3


def test_a_pulse_that_the_box_never_answered_is_not_done(tmp_path, monkeypatch):
    clock, receive = VirtualClock(), SolenoidBoard.receive

    def dead(board, data):
        return b"" if 1.5 < clock.now() < 4 else receive(board, data)

    monkeypatch.setattr(SolenoidBoard, "receive", dead)
    outcome = play(tmp_path, QUICK, settings={"trial_s": 0.5}, clock=clock)
    taps_s = [each.time_s for each in outcome.felt if isinstance(each, Tap) and each.duration_s]
    assert outcome.done == list(range(1, 9)) and outcome.named("alarm")
    for row in outcome.named("stimulus"):
        assert row.status != "done" or min(abs(row.onset - at_s) for at_s in taps_s) < 1e-3


def test_a_pulse_has_its_row_though_the_trigger_box_fails_with_it(tmp_path, monkeypatch):
    def unplugged(_board, data):
        if data != b"\0" and clock.now() < 1.3:
            raise OSError("unplugged")
        return b""

    clock = VirtualClock()
    monkeypatch.setattr(LatchingBoard, "receive", unplugged)
    assert play(tmp_path, QUICK, clock=clock).trials[:2] == [(1, "interrupted"), (1, "done")]


def test_resuming_repeats_only_the_broken_trial(tmp_path):
    assert play(tmp_path, QUICK, max_trials=2).status == "stopped"
    play(tmp_path, QUICK, (2, Exited()))
    outcome = play(tmp_path, QUICK)
    assert [trial for trial, status in outcome.trials if status != "done"] == [4]
    assert outcome.done == list(range(1, 9)) and len(outcome.named("resume")) == 2


def test_fabric_resumes_from_its_blocks_baseline(tmp_path):
    play(tmp_path, "fabric", (31, "contact"), (60, "contact"), (355, Exited()))
    outcome = play(tmp_path, "fabric")
    assert [(r.block, r.status) for r in outcome.named("baseline")] == [
        ("UD-1", "done"),
        ("UD-2", "repeated"),
        ("UD-2", "done"),
        ("UD-3", "done"),
    ]
    assert outcome.done == list(range(1, 10)) and [
        row.trial for row in outcome.named("contact")
    ] == [1]


def test_a_prediction_is_shown_where_the_protocol_asks(tmp_path):
    onset_s = play(tmp_path, "demo", max_trials=1).named("stimulus")[0].onset
    (tmp_path / "events.tsv").unlink()
    said = Prediction(onset_s=onset_s, truth="SS-R", label="SS-L", probability=0.9)
    outcome = play(
        tmp_path, "demo", (onset_s + 1.6, said), max_trials=2, feedback_texts={"SS-L": "Left"}
    )
    shown = [
        (each.trial, each.step)
        for each in outcome.sent
        if isinstance(each, Progress) and each.scene.text == "Left"
    ]
    assert set(shown) == {(1, "relax")} and outcome.named("prediction")[0].note == "SS-L"


ORDERS = st.sampled_from(
    [
        *("pause", "continue", "flag", "confirm", "contact"),
        *(
            Command(action=action, scope=scope)
            for action in ("repeat", "skip")
            for scope in ("trial", "block")
        ),
        *(0.3, 2.0),
        Alarm(text="gone"),
        Saved(part=2, until_s=0),
    ]
)
BRIEF = {
    QUICK: {"trial_s": 1.5},
    "demo": {"runs": 2, "trials_per_condition": 1},
    "fabric": {
        "blocks_per_arm": 2,
        "baseline_s": 1,
        "touch_s": 1,
        "gap_s": 1,
        "block_gap_s": 1,
        "countdown_s": 1,
    },
    "texture": {"instruction_s": 0.2, "touch_s": 0.5, "rest_s": 0.3},
}


@settings(max_examples=60)
@given(
    name=st.sampled_from(list(BRIEF)),
    script=st.lists(st.tuples(st.floats(0.1, 16), ORDERS), max_size=8),
    stop_s=st.floats(0.1, 30),
)
def test_whatever_happens_each_trial_ends_finished_or_skipped_exactly_once(
    tmp_path_factory, name, script, stop_s
):
    folder, recovery = (
        tmp_path_factory.mktemp("run"),
        ((17, Saved(part=3, until_s=17)), (18, "continue")),
    )
    play(folder, name, *script, *recovery, (stop_s, "stop"), settings=BRIEF[name])
    outcome = play(folder, name, settings=BRIEF[name])
    finished = [trial for trial, status in outcome.trials if status in ("done", "flagged", "fault")]
    skipped = [row.trial for row in outcome.named("skip") if row.status == "skipped"]
    count = compile_plan(load_protocol(name, BRIEF[name]), 1).trial_count
    assert Counter(finished + skipped) == Counter(range(1, count + 1))
    assert all(row.onset - row.planned < 0.11 for row in outcome.rows if row.planned)
    assert outcome.status == "complete" and "open" not in {row.status for row in outcome.rows}
