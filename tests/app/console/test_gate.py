"""The gate in the console: telling ports apart, a frozen window, and doubtful strengths."""

import json
import shutil
import time
from pathlib import Path

from PyQt6.QtWidgets import QAbstractButton

from tests.commands import events, stored
from tests.protocols.written import written
from tests.serial_peer import SerialPeer

TTL = {"kind": "electrical-ttl", "box": "byte", "width_ms": 0.2, "output_range_ma": 10, "max_ma": 5}
TRIAL = "[{event: stimulus, code: 1, duration_s: 0.3, stimulate: [{device: electrical}]}]"


def test_the_ports_are_told_apart_first_and_a_frozen_window_ends_the_pulses(operator, home):
    for folder in ("protocols", "rigs"):
        (home / folder).mkdir()
    written(home / "protocols", trial=TRIAL, blocks="[{name: a, each: 100}]", values="{grit: 40}")
    with SerialPeer() as codes, SerialPeer() as box:
        rig = {"triggers": {"kind": "byte", "port": codes.port}}
        rig["stimulators"] = {"electrical": TTL | {"port": box.port}}
        (home / "rigs" / "booth.yaml").write_text(json.dumps(rig))
        operator.click("Home")
        operator.set_up("study")
        operator.choose("Rig", "booth")
        operator.click("Check the rig")
        operator.click(f"{codes.port}:")
        operator.see("The ports are swapped")
        assert not codes.received and not box.received
        operator.click(f"{box.port}:")
        operator.see("Find the current")
        operator.see("100% of the accepted current, in a and b")
        operator.see("nothing uses 'grit'")
        operator.click("Armed")
        operator.click("Give")
        operator.click("Start despite")
        run = operator.window.run
        while box.received.count(1) < 3 or run.progress.state != "running":
            if operator.find("Arm and"):
                operator.click("Arm and")
            operator.wait(0.05)
        silent_from_s = time.monotonic()
        time.sleep(7)
        operator.see("disarmed")
        operator.wait(1)
        assert max(at_s for at_s, data in box.arrivals if any(data)) < silent_from_s + 4
        operator.click("Stop")
        assert "nothing uses 'grit'" in operator.read_report()


def test_a_session_with_a_blank_level_resumes_only_with_its_strengths_confirmed(operator, home):
    folder = shutil.copytree(
        Path(__file__).parents[2] / "format_3_blank_level", home / "sessions/a"
    )
    operator.click("Sessions")
    operator.choose("Past sessions", "2026")
    operator.click("Resume")
    operator.see("To resume, confirm those shown")
    operator.see("100% of the accepted current, in blank and catch")
    assert not operator.find("Resume ", QAbstractButton)
    operator.click("Go on with these strengths")
    operator.click("Resume ")

    def has_ended():
        if operator.find("Arm and"):
            operator.click("Arm and")
        return operator.window.current is operator.window.report

    operator.wait_for(has_ended)
    assert "another strength than the protocol meant" in operator.read_report()
    assert len(events(folder, event="stimulus", status="done")) == 4
    assert stored(folder, "session.json")["status"] == "complete"
