"""A device that is unplugged during a trial pauses the session, and the trial is run again."""

import ctypes

import numpy as np

from hardware import Rig, TriggerConfig
from hardware.ports import Ports
from hardware.responders.inputs import Inputs
from hardware.responders.kinds import open_responder
from hardware.rig import ResponderConfig
from tests.app.session.virtual_lab import RIG, Lab, setting
from tests.hardware.test_parallel_port import Port
from tests.protocols.written import written

TWO_CARDS = Rig(
    eeg="simulated",
    stimulators={
        "vibrators": {
            "device": "card #1",
            "max_level": 0.5,
            "channels": {"thumb": 5, "toe": {"channel": 6, "device": "card #2"}},
        }
    },
)
BUZZ = "stimulate: [{device: vibrators, output: [thumb, toe]}]"


def lab_of(folder, step, rig, each=1, rest_s=0.5):
    trial = f"[{{event: stimulus, duration_s: 2, {step}}}, {{event: rest, duration_s: {rest_s}}}]"
    lab = Lab(folder, written(folder, trial=trial, blocks=f"[{{name: a, each: {each}}}]"), rig=rig)
    lab.card.speeds = [1.0001, 0.9999] if rig is TWO_CARDS else [1]
    return lab


def require_run_again(lab, cause):
    assert lab.trials == [(1, "interrupted"), (1, "done"), (2, "done")]
    assert cause in lab.named("alarm")[0].note


def test_tactors(tmp_path):
    lab = lab_of(tmp_path, BUZZ, TWO_CARDS)
    lab.play((1, setting("card", "is_plugged", False)), (5, setting("card", "is_plugged", True)))
    require_run_again(lab, "has stopped")


def test_two_cards_of_one_name_stay_together_though_their_clocks_part(tmp_path):
    lab = lab_of(tmp_path, BUZZ, TWO_CARDS, each=3, rest_s=18).play()
    starts_s = [[s.start_s for s in lab.card.spans if s.output == own] for own in (5, 16)]
    onsets_s = [row.onset for row in lab.named("stimulus")]
    # By the last trial, counting samples alone would have put them 20 ms apart.
    assert np.abs(np.array(starts_s) - onsets_s).max() < 0.001 and lab.outcomes == lab.all_done()


def test_a_parallel_port(tmp_path, monkeypatch):
    rig = RIG.model_copy(update={"triggers": TriggerConfig(kind="parallel", port="0xD010")})
    lab = lab_of(tmp_path, "code: 7", rig)
    lab.port = Port()
    monkeypatch.setattr(ctypes, "WinDLL", {"inpoutx64": lab.port}.get, raising=False)
    lab.play((1, setting("port", "is_present", False)), (5, setting("port", "is_present", True)))
    require_run_again(lab, "parallel port")
    assert [value for _, value in lab.port.levels if value] == [7, 7, 7]


def test_a_serial_button_box(tmp_path, monkeypatch):
    lab = lab_of(tmp_path, "answer: {choices: [a, b]}", RIG)
    config = ResponderConfig(kind="serial", port="ttl", baud=9600)
    lab.inputs = Inputs(lambda: open_responder(config, Ports(ports=()), lab.clock))
    monkeypatch.setattr("tests.app.session.far_ends.Port.read", lambda port, _: port._receive(b""))
    lab.play((1, setting("ttl", "is_plugged", False)), (2, setting("ttl", "is_plugged", True)))
    require_run_again(lab, "button box")
