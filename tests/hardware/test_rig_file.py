import configparser

import pytest

import resources
from hardware import load_rig
from hardware.lsl.network import configuration
from hardware.rig_file import save_rig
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
        ("line_frequency: 50", "responder: keybord", r"line 5.*'keyboard'"),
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


NAMED = """\
format: 2
eeg: simulated
stimulators:
  Arms: {kind: vibrators, device: USB, max_level: 0.4}
  legs: {kind: vibrators, simulated: true}
  solenoids: simulated
"""


def test_a_rig_names_any_number_of_stimulators(tmp_path):
    rig = load(tmp_path, NAMED + "vibrators: {max_level: 0.2}")
    kinds = {name: (each.kind, each.simulated) for name, each in rig.named_stimulators.items()}
    assert kinds == {
        "vibrators": ("vibrators", False),
        "arms": ("vibrators", False),
        "legs": ("vibrators", True),
        "solenoids": ("solenoids", True),
    }
    assert list(rig.for_devices(["arms"]).named_stimulators) == ["arms"]
    save_rig(rig, tmp_path / "copy.yaml")
    assert load_rig(tmp_path / "copy.yaml") == rig
    with pytest.raises(InputError, match=r"'arm' under 'stimulators'.*'arms'"):
        rig.for_devices(["arm"])


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("max_level: 0.4", "max_level: 4", r"line 4: stimulators.arms.max_level"),
        (", max_level: 0.4", "", r"line 4.*'max_level' is missing"),
        ("device:", "devise:", r"line 4.*'device'"),
        ("kind: vibrators, device", "kind: vibrator, device", r"line 4.*'vibrators'"),
        ("legs", "force", "'force' is taken"),
        ("eeg: simulated", "eeg: simulated\nsolenoids: simulated", "'solenoids' is taken"),
        ("format: 2", "format: 4", "Update Tactilab"),
    ],
)
def test_a_mistake_in_a_stimulator_is_named(tmp_path, old, new, expected):
    with pytest.raises(InputError, match=expected):
        load(tmp_path, NAMED.replace(old, new))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("eeg: simulated", "simulated"),
        ("eeg: {stream: a}", "keyboard"),
        ("eeg: none", "keyboard"),
        ("vibrators: {max_level: 1}\nresponder: simulated", "simulated"),
        ("eeg: simulated\nresponder: Keyboard", "keyboard"),
    ],
)
def test_who_answers_also_after_saving(tmp_path, text, kind):
    save_rig(load(tmp_path, text), tmp_path / "copy.yaml")
    responder = load_rig(tmp_path / "copy.yaml").answers_on
    assert getattr(responder, "kind", responder) == kind
