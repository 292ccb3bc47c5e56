"""The participant's keyboard is pulled out during a session, and a pad and a keyboard share one."""

import sys

import pytest

from tests import x_keyboards
from tests.commands import events, session_in, start, stored, wait_for
from tests.key_presses import xdotool
from tests.protocols.written import written
from tests.serial_peer import SerialPeer

pytestmark = pytest.mark.skipif(not sys.platform.startswith("linux"), reason="needs X11")
TRIAL = "[{event: stimulus, duration_s: 0.7, show: cross, answer: {choices: [a, b], keys: [f, j]}}]"


def running(folder, responder, trials):
    protocol = written(
        folder,
        4,
        conditions="[x]",
        trial=TRIAL,
        blocks=f"[{{name: m, each: {trials}}}]",
        analysis="{name: behaviour}",
        eeg="false",
    )
    (rig := folder / "rig.txt").write_text(f"responder: {responder}")
    options = "--participant", "P1", "--out", folder / "out", "--unattended"
    return start("run", protocol, "--rig", rig, *options)


def answers_in(folder):
    return {row["value"] for row in events(folder, response_type="answer")}


def test_an_unplugged_keyboard_is_an_alarm_and_nothing_is_lost(tmp_path):
    x_keyboards.plug_in()
    try:
        process = running(tmp_path, "keyboard", 12)
        folder = session_in(tmp_path / "out")
        x_keyboards.unplug()
        assert "unplugged: Booth" in wait_for(lambda: events(folder, event="alarm"))[0]["note"]
        x_keyboards.plug_in()
        wait_for(lambda: xdotool("key", "j") or "b" in answers_in(folder))
        assert process.wait(120) == 0
    finally:
        x_keyboards.unplug()
    assert stored(folder, "session.json")["status"] == "complete"
    assert len(events(folder, event="stimulus", status="done")) == 12


def test_a_button_box_and_the_keyboard_both_answer(tmp_path):
    with SerialPeer() as box:
        pad = f"{{kind: serial, port: {box.port}, baud: 9600, keys: {{1: f}}}}"
        process = running(tmp_path, f"[{pad}, keyboard]", 12)
        folder = session_in(tmp_path / "out")
        wait_for(lambda: box.say(b"1") or "a" in answers_in(folder))
        wait_for(lambda: xdotool("key", "j") or "b" in answers_in(folder))
        assert process.wait(120) == 0
    assert answers_in(folder) == {"a", "b"}
