"""A kind of stimulator that Tactilab has never heard of, loaded through its entry point."""

from pathlib import Path

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from app.cli.main import main
from hardware import load_rig
from tests.commands import events, stored, wait_for
from tests.serial_peer import SerialPeer

pytestmark = pytest.mark.usefixtures("lab_package")
PUFFS = Path(__file__).parents[2] / "lab_package" / "puffs.yaml"


def simulate(folder, text, *more):
    (protocol := folder / "p.yaml").write_text(text)
    (rig := folder / "rig.yaml").write_text(
        "eeg: {stream: a}\nstimulators: {hand: {kind: air-puffs, port: COM5, max_kpa: 150}}"
    )
    arguments = protocol, "--participant", "P", "--out", folder / "out", "--rig", rig, *more
    return main(["simulate", "--seed", "1", *map(str, arguments)])


def test_it_is_simulated_through_its_emulator_to_a_report(tmp_path):
    assert simulate(tmp_path, PUFFS.read_text("utf-8"), "--set", "each=30", "--effect", 4) == 0
    (folder,) = (tmp_path / "out").iterdir()
    assert stored(folder)["headline"]["p_value"] < 0.05 and stored(folder)["simulated"]
    assert stored(folder, "session.json")["simulated_devices"] == ["eeg", "triggers", "hand"]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (
            "level: 0.8",
            "levle: 0.8",
            "line 11: trial.1.stimulate.1.levle: unknown key. Did you mean",
        ),
        ("level: 0.8", "level: 8", "line 11: trial.1.stimulate.1.level"),
        ("finger: index", "finger: ring", "'ring' is not a choice here"),
        ("device: hand", "device: hands", "Did you mean 'hand'"),
        ("duration_s: 0.45", "duration_s: 0.1", "The air tank needs"),
    ],
)
def test_a_mistake_is_named_before_anything_is_made(tmp_path, capsys, old, new, expected):
    assert simulate(tmp_path, PUFFS.read_text("utf-8").replace(old, new)) == 2
    assert expected in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_it_is_set_up_tried_and_run_from_the_console(operator, home):
    (home / "protocols").mkdir()
    (home / "protocols" / "puffs.yaml").write_text(PUFFS.read_text("utf-8"))
    with SerialPeer(lambda data: b"!" * data.count(b"P")) as valves:
        operator.click("Home")
        operator.set_up("puffs")
        operator.click("New")
        operator.type("Name", "Puffs")
        operator.click("Air valves")
        operator.type("Name in protocols", "hand")
        operator.type("Port", valves.port)
        operator.click("Save")
        operator.see("Fill in 'Highest pressure (kPa)'")
        operator.type("Highest pressure (kPa)", "50")
        operator.click("Save")
        assert load_rig(home / "rigs" / "Puffs.yaml").named_stimulators["hand"].kind == "air-puffs"
        operator.click("Check the rig")
        operator.see("Everything passed")
        QTest.keyClick(operator.find("Air valves 'hand', index"), Qt.Key.Key_End)
        operator.click("Test Air valves 'hand', index")
        wait_for(lambda: b"P index 40 50\n" in valves.received)
        valves.arrivals.clear()
        operator.click("Start the session")
        operator.see("Saving to disk")
        operator.read_report()
    rows = events(operator.window.report.folder, event="stimulus")
    puffs = [line for line in valves.received.decode().splitlines() if line != "X"]
    strengths = {"thumb": 20, "index": 40}
    felt = [row["condition"] for row in rows if row["condition"] != "catch"]
    assert puffs == [f"P {finger} {strengths[finger]} 50" for finger in felt]
    assert sum(row["status"] == "done" for row in rows) == 9
