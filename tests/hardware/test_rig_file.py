import configparser

import pytest

import resources
from hardware import DeviceError, load_rig
from hardware.lsl.network import configuration
from hardware.rig_file import save_rig
from hardware.stimulators import Stimulators
from protocols import InputError

RIG = """\
eeg: {stream: actiCHamp-1234}
triggers: {kind: triggerbox, port: COM3}
solenoids: {port: COM4}
vibrators: simulated
line_frequency: 50
"""


def load(tmp_path, text):
    (path := tmp_path / "lab.yaml").write_text(text)
    return load_rig(path)


@pytest.mark.parametrize(
    "path", sorted(resources.ROOT.glob("rigs/*.yaml")), ids=lambda path: path.stem
)
def test_an_example_survives_saving(path, tmp_path):
    save_rig(load_rig(path), tmp_path / "copy.yaml")
    assert load_rig(tmp_path / "copy.yaml") == load_rig(path)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("stream", "streem", r"line 1: eeg.streem.*'stream'"),
        ("triggerbox", "trigerbox", r"line 2.*'triggerbox'"),
        ("simulated", "simulted", r"line 4.*'simulated'"),
        ("eeg: {stream: actiCHamp-1234}\n", "", "'eeg' is missing"),
        ("kind: triggerbox, ", "", "'kind' is missing"),
        ("line_frequency: 50", "known_peers: ['a}, 8']", "line 5"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, expected):
    with pytest.raises(InputError, match=expected):
        load(tmp_path, RIG.replace(old, new))


def test_only_what_the_protocol_uses_is_required(tmp_path):
    rig = load(tmp_path, RIG)
    assert rig.for_devices(["vibrators"]).solenoids is None
    with pytest.raises(InputError, match="give it 'force'"):
        rig.for_devices(["force"])


def test_lsl_stays_on_this_computer_unless_the_rig_opts_in(tmp_path):
    def parsed(rig):
        (parser := configparser.ConfigParser(strict=True)).read_string(text := configuration(rig))
        assert "#" not in text and all(
            value for section in parser.values() for value in section.values()
        )
        return (
            parser["multicast"]["ResolveScope"],
            parser["multicast"].get("ListenAddress"),
            parser["lab"]["KnownPeers"],
        )

    assert parsed(None) == parsed(load(tmp_path, RIG)) == ("machine", "127.0.0.1", "{127.0.0.1}")
    assert parsed(load(tmp_path, RIG + "network: lab\nknown_peers: [amp-pc]")) == (
        "site",
        None,
        "{127.0.0.1, amp-pc}",
    )


def test_a_lab_adds_a_driver_through_an_entry_point(tmp_path, monkeypatch):
    (info := tmp_path / "lab_box-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: lab-box\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[tactilab.triggers]\nparallel = lab_box:open_box\nbroken = lab_box:absent\n"
    )
    (tmp_path / "lab_box.py").write_text(
        "def open_box(config, clock, rate_hz):\n    return config.options, rate_hz\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    rig = load(tmp_path, "eeg: simulated\ntriggers: {kind: parallel, options: {address: 0x378}}")
    assert Stimulators.open(rig, None, 500, print).triggers == ({"address": "0x378"}, 500)
    with pytest.raises(DeviceError, match="Install its package"):
        Stimulators.open(
            load(tmp_path, "eeg: simulated\ntriggers: {kind: broken}"), None, 500, print
        )
