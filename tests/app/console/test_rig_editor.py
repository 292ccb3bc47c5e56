"""A board, a response pad and a tactor array, entered in the rig editor."""

from PyQt6.QtWidgets import QCheckBox

from hardware import load_rig
from hardware.rig_file import settings_of

NAMED = "thumb: 1, index: {channel: 2, gain: 0.8}"


def test_the_devices_are_entered_and_shown_again(operator, home):
    operator.set_up("the example attention")
    operator.click("New")
    operator.type("Name", "Booth")
    operator.type("Amplifier stream", "BrainFlow: cyton")
    operator.type("Board's port", "COM3")
    assert not operator.find("Also record") and not operator.find("Level cap")
    operator.click("Other streams")
    operator.click("Keys or a pad")
    operator.type("Also record", "ECG, Gaze")
    operator.type("Answers come from", "cedrus")
    operator.click("Save")
    operator.see("Fill in 'Responder's port'")
    operator.type("Responder's port", "COM7")
    operator.click("More settings")
    operator.type("Buttons as keys", "1: f, 7: j")
    operator.type("Outside pulse", "5")
    operator.click("More settings")
    operator.click("Vibrators")
    assert operator.wait_for(lambda: operator.find("Level cap")).text() == ""
    operator.type("Level cap", "0.5")
    for tick in operator.window.findChildren(QCheckBox):
        if tick.text() == "More settings" and tick.isVisible():
            tick.click()
    operator.type("Named vibrators", NAMED.removesuffix("}"))
    operator.click("Save")
    operator.see("'Named vibrators', line 1")
    operator.type("Named vibrators", NAMED)
    operator.click("Save")
    rig = load_rig(path := home / "rigs" / "Booth.yaml")
    assert (rig.eeg.board, rig.eeg.port, rig.also_record[1].stream) == ("cyton", "COM3", "Gaze")
    assert (rig.responder.port, rig.responder.keys) == ("COM7", {"1": "f", "7": "j"})
    assert rig.responder.pulse == "5"
    assert settings_of(rig.named_stimulators["vibrators"]).channels["index"].gain == 0.8
    operator.click("Edit")
    assert operator.wait_for(lambda: operator.find("Buttons as keys")).text() == "1: f, 7: j"
    operator.click("Save")
    assert load_rig(path) == rig


def test_a_cap_that_an_old_rig_left_out_must_be_set(operator, home):
    (home / "rigs").mkdir()
    (path := home / "rigs" / "old.yaml").write_text("eeg: simulated\nvibrators: {left: 3}")
    operator.set_up("Selective sensation", Rig="old")
    operator.click("Edit")
    operator.click("Save")
    operator.see("Fill in 'Level cap'")
    operator.type("Level cap", "0,4")
    operator.click("Save")
    assert (load_rig(path).vibrators.max_level, load_rig(path).vibrators.left) == (0.4, 3)
