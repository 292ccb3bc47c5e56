"""Whole sessions on a response pad and a USB TTL module, each on a pseudo-terminal."""

import time

import pytest

from tests.cedrus_pad import Pad
from tests.commands import events, session_in, start, tactilab, wait_for
from tests.protocols.written import written
from tests.serial_peer import SerialPeer

TRIAL = (
    "[{event: stimulus, duration_s: 8, code: 171, answer: {choices: [a, b], ends_step: true}}, "
    "{event: rest, duration_s: 0.3}]"
)


def arguments(folder, pad, box, more="keys: {1: f, 7: j}"):
    written(folder, conditions="[a]", trial=TRIAL, blocks="[{name: m, each: 9}]")
    (rig := folder / "rig.txt").write_text(
        f"responder: {{kind: cedrus, port: {pad.port}, {more}}}\n"
        f"triggers: {{kind: bbtk, port: {box.port}}}"
    )
    options = "--participant", "P1", "--out", folder / "out", "--unattended"
    return "run", next(folder.glob("*.yaml")), "--rig", rig, *options


@pytest.mark.parametrize("unplugged", ["Cedrus", "USB TTL"])
def test_a_press_is_recorded_and_unplugging_interrupts_the_trial(tmp_path, unplugged):
    with SerialPeer(far_end := Pad(time.monotonic)) as pad, SerialPeer() as box:
        run = start(*arguments(tmp_path, pad, box))
        try:
            folder = session_in(tmp_path / "out", 0)
            wait_for(lambda: events(folder, event="stimulus"))
            time.sleep(0.05)
            pressed_s, packet = time.monotonic(), far_end.packet(7)
            time.sleep(0.2)
            pad.say(packet)
            wait_for(lambda: events(folder, event="stimulus", trial="2"))
            (pad if unplugged == "Cedrus" else box).unplug()
            assert unplugged in wait_for(lambda: events(folder, event="alarm"))[0]["note"]
        finally:
            run.terminate()
            run.wait(120)
    answer = events(folder, event="response")[0]
    assert (answer["value"], float(answer["onset"])) == ("b", pytest.approx(pressed_s, abs=0.1))
    assert [row["status"] for row in events(folder, event="stimulus")] == ["done", "interrupted"]
    assert box.received.startswith(b"RR00") and b"AB00" in box.received


@pytest.mark.parametrize(
    ("more", "code", "expected"),
    [("keys: {1: f}", 1, "no button gives"), ("keys: {1: f, 7: j}, pulse: 7", 2, "outside pulse")],
)
def test_keys_that_nobody_could_press_are_refused_before_the_session(
    tmp_path, more, code, expected
):
    with SerialPeer(Pad(time.monotonic)) as pad, SerialPeer() as box:
        assert expected in tactilab(*arguments(tmp_path, pad, box, more), code=code).stderr
    assert not list(tmp_path.glob("out/*"))
