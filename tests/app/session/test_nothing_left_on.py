"""Every output goes off, and stays within its limits, as seen at its far end."""

import threading

import pytest

from app.session.ipc.messages import Exited
from app.session.screen.flips import NoDisplay
from hardware.stimulators.solenoids.box import SolenoidBox
from tests.app.session.far_ends import excess_s
from tests.app.session.virtual_lab import SMALL_RUNS, Lab

# Everything is on from 0.2 s into a trial, with a code that the trigger box holds for long.
ALL_ON = """
format: 1
name: all-on
conditions: [a]
trial:
  - {event: wait, duration_s: 0.2}
  - {event: stimulus, duration_s: 1, code: 9, solenoid: 1, fixation: led, vibrate: [{side: left}]}
  - {event: rest, duration_s: 3}
blocks: [{name: main, each: 20}]
analysis: {name: evoked}
"""


@pytest.fixture
def lab(tmp_path):
    (path := tmp_path / "all-on.yaml").write_text(ALL_ON)
    made = Lab(tmp_path, path)
    held = made.rig.triggers.model_copy(update={"pulse_ms": 750})
    made.rig = made.rig.model_copy(update={"triggers": held})
    return made


def off_after_s(lab, at_s):
    """How long each output went on after a moment at which all of them were on."""
    at_s += lab.start_s
    spans = [s for s in (*lab.box.spans, *lab.card.spans) if s.start_s < at_s < s.stop_s + 1e-6]
    assert len(spans) == 3 and [value for t, value in lab.lines.changes if t < at_s][-1] == 9
    cleared_s = next(t for t, value in lab.lines.changes if t >= at_s and not value)
    return [stop_s - at_s for stop_s in (*(span.stop_s for span in spans), cleared_s)]


def test_every_device_is_silenced_though_one_raises_an_os_error(lab, monkeypatch):
    def fail(_):
        raise OSError("a driver's own error")

    monkeypatch.setattr(SolenoidBox, "silence", fail)
    lab.play((1.2, "pause"), (5, "stop"), confirms="experimenter")
    assert max(off_after_s(lab, 1.2)[2:]) < 0.1


@pytest.mark.parametrize("action", ["pause", "stop", "skip", "repeat", Exited()], ids=str)
def test_a_command_switches_every_output_off_at_once(lab, action):
    lab.play((1.2, action), (5, "stop"), confirms="experimenter")
    assert max(off_after_s(lab, 1.2)) < 0.1


def test_a_vibration_stops_by_itself_when_the_runner_hangs(tmp_path):
    lab = Lab(tmp_path, "selective-sensation", SMALL_RUNS).play((4, 10.0), max_trials=1)
    cut = [span for span in lab.card.spans if span.start_s < 104 < span.stop_s]
    assert len(cut) == 2 and max(span.stop_s for span in cut) < 104.5
    assert lab.trials == [(1, "interrupted"), (1, "done")]


def test_the_duty_limit_survives_a_reopening(lab):
    impatient = [(2 * n, action) for n in range(1, 30) for action in ("repeat", "continue")]
    lab.play(*impatient, (60, "stop"), confirms="experimenter")
    coil = [span for span in lab.box.spans if span.output == 1]
    assert len(coil) > 10 and excess_s(coil) <= 2


def test_the_duty_limit_survives_a_resume(lab):
    for _ in range(12):
        lab.play((2, "stop"))
    coil = [span for span in lab.box.spans if span.output == 1]
    assert len(coil) > 4 and excess_s(coil) <= 2


def test_an_error_in_the_runner_switches_every_output_off(lab):
    class Failing(NoDisplay):
        def take_keys(self):
            if lab.clock.now() > 101.2:
                raise RuntimeError("a bug")
            return []

    lab.display = Failing()
    with pytest.raises(RuntimeError):
        lab.play()
    assert max(off_after_s(lab, 1.2)) < 0.1 and {row.status for row in lab.rows} == {"interrupted"}


def test_every_output_goes_off_when_the_runner_hangs(lab):
    lab.play((1, 10.0), max_trials=1)
    assert max(off_after_s(lab, 1)) < 0.5 and lab.trials == [(1, "interrupted"), (1, "done")]


def test_the_box_and_the_sound_card_need_no_watchdog(lab, monkeypatch):
    monkeypatch.setattr("hardware.watchdog.Watchdog.look", lambda _: float("inf"))
    lab.play((1, 10.0), max_trials=1)
    assert max(off_after_s(lab, 1)[:3]) < 0.5 and lab.trials == [(1, "interrupted"), (1, "done")]
    assert len(lab.named("alarm")) == 1


def test_a_driver_that_hangs_as_it_is_silenced_keeps_no_other_on(lab, monkeypatch):
    over, silence = threading.Event(), SolenoidBox.silence

    def hang(box):
        if threading.current_thread() is not threading.main_thread():
            over.wait()
        elif lab.clock.now() < 102:
            lab.clock.rest_until(105)
        silence(box)

    monkeypatch.setattr(SolenoidBox, "silence", hang)
    lab.play((1, "stop"))
    over.set()
    assert max(off_after_s(lab, 1)) < 0.5
