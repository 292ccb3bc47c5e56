"""Tactilab's own parsers, each given any bytes: a result or an `InputError`, and nothing else.

The bytes are random, or a good file with pieces overwritten, cut out, doubled or put in.
"""

import gc
import io
import struct
import sys
import zipfile
from contextlib import suppress
from functools import cache

import numpy as np
import openpyxl
from hypothesis import strategies as st

from analysis import summarise
from hardware.ati import read_calibration
from hardware.simulated.simulation import CALIBRATION
from hardware.stimulators.solenoids.frames import TO_HOST, Frame, FrameReader
from protocols import InputError, load_protocol
from tests.analysis.writers import clock, electrodes, stream, write_edf, write_xdf

PROTOCOL = """
format: 1
name: t
conditions: {table: NAME}
trial: [{event: stimulus, duration_s: $v}]
blocks: [{name: run}]
analysis: {name: evoked}
"""
PIECES = [
    *(
        text.encode()
        for text in ("", '"', ",", ";", "\t", "\n", "\r", "\0", "nan", "inf", "-1", "0", ".")
    ),
    *(
        text.encode()
        for text in ("1e308", "9" * 30, "1,500", "1.000", "$", "é", "<", "&", "sep=", "%")
    ),
    *(b"\xff\xfe", b"\xff" * 8, b"\0" * 8, b"\x08", b"\x04\xff\xff\xff\x7f"),
    *(struct.pack("<d", value) for value in (np.nan, np.inf, 1e300, -1e13, 5e-324)),
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 2**16),
        st.sampled_from([0, 0, 1, 2, 8, 40, 2000]),
        st.one_of(
            st.sampled_from(PIECES), st.binary(max_size=8), st.sampled_from(["same", "twice"])
        ),
        st.booleans(),
    ),
    max_size=5,
)


def damaged(content, edits):
    for where, length, piece, overwrites in edits:
        # A prime spreads Hypothesis's small numbers over the whole file.
        at = where * 7919 % (len(content) + 1)
        piece = {"same": content[:length], "twice": content[at : at + length] * 2}.get(piece, piece)
        content = content[:at] + piece + content[at + (len(piece) if overwrites else length) :]
    return content


def cases(parser):
    """Which good file, the edits to it, and bytes that stand in for it altogether."""
    whole = st.one_of(st.none(), st.none(), st.none(), st.binary(max_size=200))
    return st.tuples(st.integers(0, len(PARSERS[parser][0]) - 1), EDITS, whole)


def parse(parser, folder, case):
    (number, edits, whole), (samples, read) = case, PARSERS[parser]
    name, content = samples[number](folder)
    if name.endswith(".xlsx") and whole is None and len(edits) % 2:
        content = _repacked(content, edits)
    else:
        content = damaged(content, edits) if whole is None else whole
    (path := folder / name).write_bytes(content)
    with suppress(InputError):
        read(path)
    if sys.platform == "win32":
        # A refusal's traceback may still hold the file's memory map, which forbids writing it.
        gc.collect()


def _repacked(content, edits):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(new := io.BytesIO(), "w") as out,
    ):
        for name in old.namelist():
            out.writestr(name, damaged(old.read(name), edits * ("sheet1" in name)))
    return new.getvalue()


def _signal():
    return np.c_[np.random.default_rng(0).normal(0, 9, (60, 2)), np.arange(60) % 20 // 17 * 3]


@cache
def _xdf(folder):
    times_s = clock(60, 50)
    amplifier = stream("A", "EEG", 50, "float32", times_s, _signal(), ["C3", "C4", "TRG"])
    markers = stream("M", "Markers", 0, "string", times_s[17::20], ["3", "b", "1.0"])
    write_xdf(
        folder / "good",
        [amplifier, markers, stream("L", "Markers", 50, "int16", times_s, _signal()[:, 2])],
    )
    return "a.xdf", (folder / "good").read_bytes()


@cache
def _edf(folder):
    signals = electrodes(_signal(), names=["C3", "C4", "Trigger"])
    write_edf(folder / "good", 20, signals, [(0.5, "a"), (5.2, "BAD_b")], starts=[0, 1, 5])
    return "a.edf", (folder / "good").read_bytes()


@cache
def _workbook(_folder):
    book = openpyxl.Workbook()
    for row in (["Title"], [], ["name", "v", "count"], ["a", 0.5, 2], ["b"], ["c", "1,5", 1]):
        book.active.append(row)
    book.active.merge_cells("B4:B5")
    book.save(content := io.BytesIO())
    return "c.xlsx", content.getvalue()


def _text(name, text, encoding="utf-8"):
    return lambda _: (name, text.encode(encoding))


def _read_table(path):
    (protocol := path.with_name("p.yaml")).write_text(PROTOCOL.replace("NAME", path.name))
    assert load_protocol(protocol).conditions


def _read_frames(path):
    """However the bytes are cut up, the same frames come out, and a good one is still found."""
    content, last = path.read_bytes(), Frame(9, 0, 1, 2, 3)
    content += bytes(10) + last.encode(TO_HOST)
    reader = FrameReader(TO_HOST)
    pieces = [
        frame for at in range(0, len(content), 3) for frame in reader.feed(content[at : at + 3])
    ]
    assert pieces == FrameReader(TO_HOST).feed(content) and pieces[-1] == last


def _read_calibration(path):
    matrix = read_calibration(path).matrix
    assert matrix.shape == (6, 6) and np.isfinite(matrix).all()


_ROWS = "".join(
    f"{n / 50:.2f},{a:.1f},{b:.1f},{c:.0f}\n" for n, (a, b, c) in enumerate(_signal()[:24])
)
_OPENBCI = "%OpenBCI\n%Number of channels = 2\n%Sample Rate = 250 Hz\n" + "".join(
    f"{n}, 1.5, {n}.25, 0.1, 12:00:53\n" for n in range(14) if n != 7
)
_OLD_CAL = CALIBRATION.read_text("utf-8").replace("<UserAxis", '<Axis scale="2"')
_TABLE = 'Title\n\nname,v,count\nrêche,0.5,2\n"b, c",1,\n'
PARSERS = {
    "xdf": ([_xdf], summarise),
    "edf": ([_edf], summarise),
    "tables": (
        [
            _text("c.csv", _TABLE),
            _text("c.csv", _TABLE.replace(",", ";").replace(".", ","), "cp1252"),
            _text("c.csv", _TABLE, "utf-16"),
            _workbook,
        ],
        _read_table,
    ),
    "csv": (
        [
            _text("a.csv", f"timestamps,C3,C4,Marker\n{_ROWS}"),
            _text("a.csv", f"time;C3;C4\n{_ROWS.replace(',', ';').replace('.', ',')}"),
            _text("a.txt", _OPENBCI),
        ],
        summarise,
    ),
    "cal": (
        [_text("s.cal", CALIBRATION.read_text("utf-8")), _text("s.cal", _OLD_CAL)],
        _read_calibration,
    ),
    "frames": (
        [
            lambda _: (
                "frames",
                b"".join(Frame(n, 0, 1, 1000, 25).encode(TO_HOST) for n in range(88, 93)),
            )
        ],
        _read_frames,
    ),
}
