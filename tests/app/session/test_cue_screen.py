"""The runner on an emulated display, with a true refresh rate of its own."""

import math
import queue
import subprocess
import sys
import time

import numpy as np
import pytest

from app.session.screen import opening
from app.session.screen.flips import NoDisplay, Screen
from app.session.screen.scene import Scene
from hardware.clocks import RealClock
from hardware.rig import ScreenConfig
from tests.app.session.far_ends import LabClock
from tests.app.session.virtual_lab import Lab

STILL_THEN_BUSY = """
format: 1
name: cues
conditions: [{name: a}]
trial:
  - {event: fixation, at_s: 0, duration_s: 20.03, show: cross}
  - {event: tick, at_s: 20, duration_s: 0.01, code: 2}
  - {event: cue, at_s: 20.03, duration_s: 0.11, show: left}
  - {event: stimulus, at_s: 20.03, duration_s: 0.2, vibrate: [{side: left}]}
  - {event: again, at_s: 20.3, duration_s: 0.125, show: right}
blocks: [{name: main, each: 3}]
analysis: {name: csp}
"""


class Monitor(NoDisplay):
    """`shown` has when each scene truly appeared. With a queue, a flip waits only if it is full."""

    def __init__(self, clock, rate_hz=59.94, queued=0):
        self._clock, self.frame_s, self._queued = clock, 1 / rate_hz, queued
        self._random, self._blanks_s, self.shown = (
            np.random.default_rng(0),
            [0.0] * 3,
            [(0, Scene())],
        )

    def draw(self, scene, patch):
        self._scene = scene

    def flip(self):
        earliest_s = max(self._clock.now(), self._blanks_s[-1] + self.frame_s / 2)
        self._blanks_s.append(math.ceil(earliest_s / self.frame_s) * self.frame_s)
        if self._scene != self.shown[-1][1]:
            self.shown.append((self._blanks_s[-1], self._scene))
        free_s = max(self._blanks_s[-1 - self._queued], self._clock.now())
        self._clock.rest_until(free_s + self._random.exponential(0.0002))


@pytest.fixture(scope="module", params=[59.94, 143.9])
def played(request, tmp_path_factory):
    (path := tmp_path_factory.mktemp("cues") / "cues.yaml").write_text(STILL_THEN_BUSY)
    lab = Lab(path.parent, path)
    lab.display = Monitor(lab.clock, request.param)
    return lab.play()


def spans_s(lab, shape):
    changes = zip(lab.display.shown, lab.display.shown[1:], strict=False)
    return [
        (at_s, until_s)
        for (at_s, scene), (until_s, _) in changes
        if scene.shapes and scene.shapes[0][0] == shape
    ]


def test_after_a_still_screen_the_cue_and_the_vibration_agree(played):
    felt_s = [span.start_s for span in played.card.spans]
    assert len(felt_s) == 3
    assert [at_s for at_s, _ in spans_s(played, "left")] == pytest.approx(felt_s, abs=0.002)


@pytest.mark.parametrize(("event", "shape"), [("cue", "left"), ("again", "right")])
def test_a_cue_is_recorded_as_it_was_shown(played, event, shape):
    recorded_s = [(row.onset, row.onset + row.duration) for row in played.named(event)]
    assert np.array(recorded_s) == pytest.approx(np.array(spans_s(played, shape)), abs=0.0015)
    assert [row.duration for row in played.named("stimulus")] == [0.2] * 3


@pytest.mark.parametrize("queued", [0, 1, 2])
def test_a_compositor_that_queues_frames_is_found(queued):
    screen = Screen(Monitor(clock := LabClock(), queued=queued), clock)
    assert ("queues" in opening.doubt_about(screen, is_full_screen=True)) == bool(queued)
    assert screen.frame_s == (None if queued else pytest.approx(1 / 59.94, rel=2e-4))


def test_a_first_flip_that_hangs_is_given_up_with_the_reason(monkeypatch):
    reasons = queue.SimpleQueue()

    class Hanging(NoDisplay):
        def flip(self):
            raise SystemExit(reasons.get(timeout=30))

        def close(self):
            pass

    monkeypatch.setattr(opening, "PsychoPyDisplay", lambda *_: Hanging())
    monkeypatch.setattr(opening, "_FIRST_FLIP_S", 0.05)
    with pytest.raises(SystemExit, match="never appeared"):
        opening.cue_screen(ScreenConfig(), [], RealClock(time.monotonic), reasons.put).__enter__()


WINDOW = """
from unittest.mock import Mock
from app.session.screen.psychopy_display import PsychoPyDisplay, ScreenConfig, platforms
platforms.current = system = Mock(wraps=platforms.current)
window = PsychoPyDisplay(ScreenConfig(fullscreen=False), [])._window
print(window.winHandle.style, *(call[0] for call in system.method_calls))
assert system.mend_window.call_args.args[0] is window.backend
"""


def test_the_window_has_no_frame_to_drag_and_the_system_prepares_it():
    done = subprocess.run(
        [sys.executable, "-c", WINDOW], capture_output=True, text=True, check=True
    )
    style, *calls = done.stdout.split()
    assert style == "borderless" and calls[0] == "before_windows" and calls[-1] == "mend_window"
