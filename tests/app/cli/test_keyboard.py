"""Real presses into a session with no EEG, which is killed, resumed and exported."""

import shutil
import subprocess
import sys

import pytest

from tests.commands import children, events, start, stored, tactilab, wait_for
from tests.key_presses import answer_questions, xdotool
from tests.protocols.written import written

pytestmark = pytest.mark.skipif(not shutil.which("xdotool"), reason="needs xdotool")
TRIAL = (
    "[{event: stimulus, duration_s: 0.05, vibrate: [{side: left, level: $x}]}, "
    "{event: ask, duration_s: 3, answer: {choices: [yes, no], right: yes, ends_step: true}}]"
)


@pytest.fixture(autouse=True)
def own_display(monkeypatch):
    """Other tests press keys too."""
    from app.session.screen.monitors import virtual_display

    with virtual_display() as name:
        monkeypatch.setenv("DISPLAY", name)
        yield


def test_presses_are_recorded_when_they_were_made_and_a_staircase_outlives_a_kill(tmp_path):
    staircases = "{x: {start: 0.5, max: 1, step: 0.05, down: 1}}"
    protocol = written(tmp_path, trial=TRIAL, staircases=staircases, blocks="[{name: m, each: 4}]")
    (rig := tmp_path / "rig.yaml").write_text("vibrators: simulated\n")
    run = start(
        "run", protocol, "--participant", "P1", "--out", tmp_path, "--rig", rig, "--unattended"
    )
    folder = wait_for(lambda: next(tmp_path.glob("*/events.tsv"), None)).parent
    made = answer_questions(folder, "ask", 4, "ffjf")
    wait_for(lambda: len(events(folder, event="response", status="done")) >= 4)
    for process in (*children(run).values(), run):
        process.kill()
    run.wait()
    resumed = start("resume", folder, "--unattended")
    wait_for(lambda: events(folder, event="resume"))
    made += answer_questions(folder, "ask", 4, "jjff")
    assert resumed.wait(120) == 0
    answers = events(folder, event="response", status="done")
    assert [row["value"] for row in answers] == [{"f": "yes", "j": "no"}[key] for key, *_ in made]
    assert all(
        before_s < float(row["onset"]) < after_s + 0.1
        for row, (_, before_s, after_s) in zip(answers, made, strict=True)
    )
    assert [float(row["level"]) for row in answers] == [0.5, 0.45, 0.4, 0.45, 0.4, 0.45, 0.5, 0.45]
    assert stored(folder)["behaviour"]["conditions"][-1]["accuracy"] == 5 / 8
    assert not stored(folder, "session.json")["simulated"]
    tactilab("export", folder, "--bids", tmp_path / "bids")
    assert len(list(tmp_path.glob("bids/sub-P1/*/beh/*_events.tsv"))) == 2


LISTEN = """
import sys, time
from hardware.clocks import RealClock
from hardware.responders.keyboard import Keyboard
keyboard = Keyboard.open(None, RealClock(time.monotonic))
print(flush=True)
input()
time.sleep(0.3)
print(*(each.value for each in keyboard.poll() if not each.is_release))
"""


def test_the_experimenters_keys_and_shortcuts_are_no_answers():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", LISTEN], **pipes) as listener:
        listener.stdout.readline()
        xdotool(
            "key",
            "f",
            "alt+f",
            "space",
            "Escape",
            "shift+j",
            "ctrl+j",
            "Left",
            "KP_2",
            "89",
            "shift+1",
            "Return",
        )
        assert listener.communicate("\n")[0].split() == ["f", "j", "left", "2", "3", "1"]
