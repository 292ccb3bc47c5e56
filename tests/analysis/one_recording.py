"""One made recording of two classes, and ways to save it in the working folder."""

from pathlib import Path

import numpy as np

from tests.analysis.writers import (
    NAMES,
    clock,
    eeg,
    electrodes,
    pulses,
    stream,
    write_brainvision,
    write_edf,
    write_xdf,
)

DATA, ONSETS, CODES = eeg(trials=20)
COUNT, T = len(DATA), clock(len(DATA), 256)
NOTES = [(at / 256, str(code)) for at, code in zip(ONSETS, CODES, strict=True)]
STIMULI = [("Stimulus", f"S{code:3d}", at, 1, "") for at, code in zip(ONSETS, CODES, strict=True)]
AMP = stream("Amp", "EEG", 256, "float32", T, DATA, NAMES)
MARKS = stream("Stimuli", "Markers", 0, "int32", T[ONSETS], CODES)
LINE = pulses(COUNT, ONSETS, CODES, 4)
NOISE = np.random.default_rng(1).normal(0, 1, (COUNT, 3))


def xdf(*streams):
    write_xdf("run.xdf", streams)
    return Path("run.xdf")


def with_more(columns, names, *streams):
    values = np.c_[DATA, columns]
    return xdf(stream("Amp", "EEG", 256, "float32", T, values, [*NAMES, *names]), *streams)


def edf(*more, notes=NOTES, name="run.edf", unit="uV", data=DATA, **options):
    write_edf(
        name,
        256,
        electrodes(data, unit, limit=np.abs(data).max().round(5) * 2) + list(more),
        notes,
        **options,
    )
    return Path(name)


def bdf(status):
    return edf(
        ("Status", "Boolean", -(2**23), 2**23 - 1, status), notes=None, name="run.bdf", bdf=True
    )


def brainvision(marks=STIMULI, **options):
    write_brainvision("run", 256, DATA, marks, **options)
    return Path("run.vhdr")


def text(header, rows, name="run.csv"):
    lines = (
        ",".join(map(str, [f"{1.7e9 + n / 256:.4f}", *DATA[n].round(3), *row]))
        for n, row in enumerate(rows)
    )
    Path(name).write_text("\n".join([",".join(["timestamps", *NAMES, *header]), *lines]))
    return Path(name)


def beside(path, ending, content):
    path.with_name(f"{path.stem.removesuffix('_eeg')}_{ending}").write_text(content)
    return path


def table(extra=""):
    return f"onset\tduration\ttrial_type{extra}\n" + "".join(
        f"{at}\tn/a\t{code}\n" for at, code in NOTES
    )
