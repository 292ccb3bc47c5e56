"""Every output goes off, and stays within its limits, as seen at its far end."""

import pytest

from app.session.ipc.messages import Exited
from hardware.solenoids.box import SolenoidBox
from tests.app.session.virtual_lab import SMALL_RUNS, Lab

# Everything is on from 0.2 s into a trial, with a code that the trigger box holds for a second.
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
    held = made.rig.triggers.model_copy(update={"pulse_ms": 1000})
    made.rig = made.rig.model_copy(update={"triggers": held})
    return made


def off_after_s(lab, at_s):
    """How long each output went on after a moment at which all of them were on."""
    at_s += lab.start_s
    spans = [s for s in (*lab.box.spans, *lab.card.spans) if s.start_s < at_s < s.stop_s + 1e-6]
    assert len(spans) == 3 and [value for t, value in lab.lines.changes if t < at_s][-1] == 9
    cleared_s = next(t for t, value in lab.lines.changes if t >= at_s and not value)
    return [stop_s - at_s for stop_s in (*(span.stop_s for span in spans), cleared_s)]


@pytest.mark.xfail(strict=True, reason="devices have no guards of their own")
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


@pytest.mark.xfail(strict=True, reason="devices have no guards of their own")
def test_a_vibration_stops_by_itself_when_the_runner_hangs(tmp_path):
    lab = Lab(tmp_path, "selective-sensation", SMALL_RUNS).play((4, 10.0), max_trials=1)
    cut = [span for span in lab.card.spans if span.start_s < 104 < span.stop_s]
    assert len(cut) == 2 and max(span.stop_s for span in cut) < 104.5
    assert lab.trials == [(1, "interrupted"), (1, "done")]


def excess_s(spans):
    """The most that a coil was powered beyond a quarter of any stretch of time."""
    return max(
        sum(span.stop_s - span.start_s for span in spans[first : last + 1])
        - 0.25 * (spans[last].stop_s - spans[first].start_s)
        for last in range(len(spans))
        for first in range(last + 1)
    )


@pytest.mark.xfail(strict=True, reason="devices have no guards of their own")
def test_the_duty_limit_survives_a_reopening(lab):
    impatient = [(2 * n, action) for n in range(1, 30) for action in ("repeat", "continue")]
    lab.play(*impatient, (60, "stop"), confirms="experimenter")
    coil = [span for span in lab.box.spans if span.output == 1]
    assert len(coil) > 10 and excess_s(coil) <= 2


@pytest.mark.xfail(strict=True, reason="devices have no guards of their own")
def test_the_duty_limit_survives_a_resume(lab):
    for _ in range(12):
        lab.play((2, "stop"))
    coil = [span for span in lab.box.spans if span.output == 1]
    assert len(coil) > 4 and excess_s(coil) <= 2
