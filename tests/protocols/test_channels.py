import pytest

from protocols import InputError
from protocols.formats.channels import (
    ChannelOverrides,
    DeclaredChannel,
    amplitude_warning,
    describe_channels,
    normalise_name,
)


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("C3..", "C3"),
        ("CZ", "Cz"),
        ("EEG C3-REF", "C3"),
        ("T5", "P7"),
        ("Fcz.", "FCz"),
        ("FP1", "Fp1"),
        ("E12", "E12"),
        ("C3-C4", "C3-C4"),
    ],
)
def test_names(label, name):
    assert normalise_name(label) == name


@pytest.mark.parametrize(
    ("declared", "kind", "scale"),
    [
        (DeclaredChannel("C3", "EEG", "uV"), "eeg", 1),
        (DeclaredChannel("C3", "eeg", "0"), "eeg", 1e6),
        (DeclaredChannel("C3", "EEG", "INT_16", 0.1), "eeg", 0.1),
        (DeclaredChannel("C3", "EEG", "µV"), "eeg", 1),
        (DeclaredChannel("Trig1", "Trigger", "microvolts"), "trigger", 1),
        (DeclaredChannel("Digital IOs", "EEG", "uV"), "trigger", 1),
        (DeclaredChannel("HEOG", "EEG", "mV"), "eog", 1e3),
        *(
            (DeclaredChannel(name, "EEG", "uV"), "misc", 1)
            for name in (
                "Counter",
                "ACC X",
                "Battery Level",
                "Right AUX",
                "STESync",
                "EMG left",
                "lEMG",
                "ECG II",
                "AccX",
                "Pos_Y",
                "Resp. Effort",
                "FDI",
                "Fx",
                "Photodiode",
                "SampleIndex",
            )
        ),
    ],
)
def test_kinds_and_units(declared, kind, scale):
    (channel,), warnings = describe_channels([declared], ChannelOverrides())
    assert (channel.kind, channel.to_microvolts, warnings) == (kind, scale, [])


def test_the_rig_supplies_what_the_stream_lacks():
    blank = [DeclaredChannel()] * 3
    assert len(describe_channels(blank, ChannelOverrides())[1]) == 2
    overrides = ChannelOverrides(
        labels=("c3", "C4", "Fp1"), kinds={"fp1": "eog"}, exclude=("C4",), unit="V"
    )
    channels, warnings = describe_channels(blank, overrides)
    assert [(c.name, c.kind, c.to_microvolts) for c in channels] == [
        ("C3", "eeg", 1e6),
        ("C4", "misc", 1),
        ("Fp1", "eog", 1e6),
    ]
    assert not warnings
    with pytest.raises(InputError, match="4 labels"):
        describe_channels(blank, ChannelOverrides(labels=tuple("abcd")))


def test_an_amplitude_that_is_not_microvolts_is_noticed():
    assert "volts" in amplitude_warning(2e-5) and "counts" in amplitude_warning(4e4)
    assert amplitude_warning(20) is None
