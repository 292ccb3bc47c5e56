"""A board, a response pad and a tactor array, entered in the rig editor."""

from hardware import load_rig
from hardware.rig_file import settings_of

NAMED = "thumb: 1, index: {channel: 2, gain: 0.8}"


def test_the_devices_are_entered_and_shown_again(operator, home):
    operator.set_up("the example attention")
    operator.click("New")
    operator.type("Name", "Booth")
    operator.type("Amplifier stream", "BrainFlow: cyton")
    operator.type("Board's port", "COM3")
    operator.type("Also record", "ECG, Gaze")
    operator.type("Answers come from", "cedrus")
    operator.click("Save")
    operator.see("Fill in 'Responder's port'")
    operator.type("Responder's port", "COM7")
    operator.type("Buttons as keys", "1: f, 7: j")
    operator.type("Outside pulse", "5")
    operator.type("Kind", "vibrators")
    operator.click("Add")
    operator.type("Level cap", "0.5")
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
