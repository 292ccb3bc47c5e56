"""`simulate` with a lab's rig runs that rig's own drivers, each on its twin."""

from pathlib import Path

import pytest

import resources
from analysis.datasets import read_session
from analysis.io.xdf_file import read_xdf
from app.session.request import Request
from app.session.simulation.offline import record_simulation
from hardware import DeviceError, load_rig
from hardware.simulated.port import EmulatedPort
from protocols import load_protocol
from tests.commands import SHORT_EXAMPLES, SMALL, events


def simulate(folder, protocol, rig, settings=None, **options):
    (path := folder / "rig.yaml").write_text(rig, encoding="utf-8")
    request = Request(
        load_protocol(protocol, settings), load_rig(path).as_simulated(), "P1", folder
    )
    return record_simulation(request, **options)


def example_rig(name):
    return (resources.ROOT / "rigs" / f"{name}.yaml").read_text(encoding="utf-8")


@pytest.mark.parametrize("kind", ["bbtk", "parallel"])
def test_codes_a_pad_and_another_stream_go_through_their_own_drivers(tmp_path, monkeypatch, kind):
    heard, read = [], EmulatedPort.read
    monkeypatch.setattr(EmulatedPort, "read", lambda *own: heard.append(read(*own)) or heard[-1])
    rig = example_rig("ds5-ni").replace("triggerbox", kind)
    rig += "responder: {kind: cedrus, port: COM5, keys: {1: f, 7: j}}"
    folder = simulate(tmp_path, "examples/detection", rig, SHORT_EXAMPLES["detection"] | SMALL)
    answers = events(folder, event="response", response_type="answer")
    assert len(answers) > 35 and sum(each.startswith(b"k") for each in heard) >= len(answers)
    streams = {each.name: each for each in read_xdf(folder / "recording-01.xdf")[0]}
    assert len(streams["Tactilab-Simulated-ECG"].stamps_s) > 10_000
    (recording,) = read_session(folder).recordings
    lines = recording.other.pick(["Trigger"]).data[0] if recording.other else ()
    assert {11, 12, 21, 22} <= set(lines)


def test_a_pad_without_the_protocols_keys_is_refused_in_a_simulation_too(tmp_path):
    rig = example_rig("ds5-ni") + "responder: {kind: cedrus, port: COM5}"
    with pytest.raises(DeviceError, match="no button gives"):
        simulate(tmp_path, "examples/detection", rig)


def test_a_scanners_pulses_come_through_the_serial_box(tmp_path):
    scanner = Path(__file__).parents[2] / "paradigms" / "scanner.yaml"
    folder = simulate(tmp_path, scanner, example_rig("scanner-parallel"), max_trials=5)
    assert len(events(folder, event="outside_pulse")) == 5


def test_the_hand_set_stimulators_current_is_on_every_row(tmp_path):
    folder = simulate(tmp_path, "examples/sep", example_rig("ds7a-ttl"), {"pulses": 10})
    assert [row["level"] for row in events(folder, event="stimulus", status="done")] == ["5"] * 10
