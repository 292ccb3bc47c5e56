"""Seeded EEG with a known effect, and plain writers of the formats that labs bring."""

import struct
from pathlib import Path

import numpy as np

NAMES = ["Fz", "C3", "Cz", "C4", "P3", "Pz", "P4", "Oz"]


def eeg(seed=0, rate=256, trials=80, effect=1.0, channels=8, step=1.5):
    """Microvolts (samples by channels), onsets in samples, and codes. Code 2 has an evoked wave."""
    rng = np.random.default_rng(seed)
    n = round(rate * int(trials * step + 8))
    spectrum = np.fft.rfft(rng.normal(size=(n, channels)), axis=0)
    data = np.fft.irfft(spectrum / np.sqrt(np.fft.rfftfreq(n, 1 / rate) + 1)[:, None], n, axis=0)
    data = data @ (np.eye(channels) + 0.2 * rng.normal(size=(channels, channels)))
    data *= 10 / data.std()
    onsets = np.rint(rate * (4 + step * np.arange(trials) + rng.uniform(0, 0.2, trials))).astype(
        int
    )
    codes = rng.permutation([1, 2] * (trials // 2))
    t = np.arange(int(0.7 * rate)) / rate
    wave = 12 * effect * np.exp(-(((t - 0.3) / 0.06) ** 2))
    for at in onsets[codes == 2]:
        data[at : at + len(t)] += wave[:, None] * np.linspace(0.2, 1, channels)
    return data, onsets, codes


def pulses(n, onsets, codes, width):
    line = np.zeros(n, int)
    for at, code in zip(onsets, codes, strict=False):
        line[at : at + width] = code
    return line


def stream(name, kind, rate, form, stamps, values, labels=(), types=None, units=None):
    values = np.array(values, object if form == "string" else None)
    values = values.reshape(len(stamps), -1) if len(stamps) else values.reshape(0, 1)
    nodes = "".join(
        f"<channel><label>{label}</label><type>{types[i] if types else kind}</type>"
        f"<unit>{units[i] if units else 'microvolts' * (kind == 'EEG')}</unit></channel>"
        for i, label in enumerate(labels)
    )
    xml = (
        f"<?xml version='1.0'?><info><name>{name}</name><type>{kind}</type><channel_count>"
        f"{values.shape[1]}</channel_count><nominal_srate>{rate}</nominal_srate>"
        f"<channel_format>{form}"
        f"</channel_format><source_id>{name}</source_id><desc>"
        + (f"<channels>{nodes}</channels>" if nodes else "")
        + "</desc></info>"
    )
    return xml, form, np.asarray(stamps, float), values


def write_xdf(path, streams):
    def chunk(tag, body):
        return struct.pack("<BIH", 4, len(body) + 2, tag) + body

    kinds = {"float32": "<f4", "double64": "<f8", "int16": "<i2", "int32": "<i4"}
    out = [b"XDF:", chunk(1, b"<?xml version='1.0'?><info><version>1.0</version></info>")]
    out += [chunk(2, struct.pack("<I", n) + s[0].encode()) for n, s in enumerate(streams, 1)]
    for n, (_, form, stamps, values) in enumerate(streams, 1):
        for at in range(0, len(stamps), 128):
            rows = []
            for stamp, row in zip(stamps[at : at + 128], values[at : at + 128], strict=False):
                body = (
                    b"".join(
                        struct.pack("<BB", 1, len(str(v).encode())) + str(v).encode() for v in row
                    )
                    if form == "string"
                    else row.astype(kinds[form]).tobytes()
                )
                rows.append(struct.pack("<Bd", 8, stamp) + body)
            out.append(chunk(3, struct.pack("<IBI", n, 4, len(rows)) + b"".join(rows)))
        out += [chunk(4, struct.pack("<Idd", n, t, -1e-5)) for t in np.arange(5000, 5130, 5.0)]
        out.append(
            chunk(
                6,
                struct.pack("<I", n)
                + f"<info><sample_count>{len(stamps)}</sample_count></info>".encode(),
            )
        )
    Path(path).write_bytes(b"".join(out))


def clock(n, rate):
    return 5000 + np.arange(n) / rate


def write_edf(path, rate, signals, notes=None, starts=None, bdf=False, encoding="utf-8"):
    """signals: (label, unit, low, high, values). Records last 1 s; `starts` makes it EDF+D."""
    top = 2**23 if bdf else 2**15
    count = len(signals[0][4]) // rate
    heads = [(s[0], s[1], s[2], s[3], rate) for s in signals]
    if notes is not None:
        heads.append(("EDF Annotations", "", -1, 1, 60))

    def field(values, width):
        return b"".join(str(v).encode("latin-1").ljust(width)[:width] for v in values)

    kind = "24BIT" if bdf else "" if notes is None else "EDF+C" if starts is None else "EDF+D"
    out = [
        b"\xffBIOSEMI" if bdf else field([0], 8),
        field(["X X X X", "Startdate 01-JAN-2024 X X X"], 80),
        field(["01.01.24", "10.00.00", 256 * (len(heads) + 1)], 8),
        field([kind], 44),
        field([count, 1], 8),
        field([len(heads)], 4),
        field([h[0] for h in heads], 16),
        field([""] * len(heads), 80),
    ]
    out += [field([h[i] for h in heads], 8) for i in (1, 2, 3)]
    out += [
        field([-top] * len(heads), 8),
        field([top - 1] * len(heads), 8),
        field([""] * len(heads), 80),
        field([h[4] for h in heads], 8),
        field([""] * len(heads), 32),
    ]
    digital = [
        np.rint((np.asarray(v) - lo) / (hi - lo) * (2 * top - 1) - top).astype("<i4")
        for _, _, lo, hi, v in signals
    ]
    for record in range(count):
        for values in digital:
            part = values[record * rate : (record + 1) * rate]
            out.append(
                part.view("u1").reshape(-1, 4)[:, :3].tobytes()
                if bdf
                else part.astype("<i2").tobytes()
            )
        if notes is not None:
            start = record if starts is None else starts[record]
            text = f"+{start}\x14\x14\0" + "".join(
                f"+{t:.4f}\x14{name}\x14\0" for t, name in notes if start <= t < start + 1
            )
            out.append(text.encode(encoding).ljust(120, b"\0"))
    Path(path).write_bytes(b"".join(out))


def electrodes(data, unit="uV", names=NAMES, limit=500):
    return [
        (name, unit, -limit, limit, column) for name, column in zip(names, data.T, strict=False)
    ]


def write_brainvision(stem, rate, data, marks, inner=None):
    """marks: (type, description, sample, length, date). The header names the stem `inner`."""
    inner = inner or stem
    Path(stem + ".eeg").write_bytes(data.astype("<f4").tobytes())
    Path(stem + ".vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={inner}.eeg\nMarkerFile={inner}.vmrk\n"
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels={data.shape[1]}\nSamplingInterval={1e6 / rate:g}\n\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n"
        "[Channel Infos]\n" + "".join(f"Ch{i}={n},,1,µV\n" for i, n in enumerate(NAMES, 1)),
        encoding="utf-8",
    )
    marks = [("New Segment", "", 0, 1, ",20240101100000000000"), *sorted(marks, key=lambda m: m[2])]
    Path(stem + ".vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n\n[Common Infos]\n"
        f"Codepage=UTF-8\nDataFile={inner}.eeg\n\n"
        "[Marker Infos]\n"
        + "".join(
            f"Mk{i}={k},{d},{at + 1},{n},0{date}\n"
            for i, (k, d, at, n, date) in enumerate(marks, 1)
        )
    )


def write_set(path, rate, data, events, names=NAMES):
    """A continuous set, in MATLAB 5. events: (type, sample from 0, duration in samples)."""

    def element(kind, body):
        return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)

    def matrix(value, name=""):
        if isinstance(value, dict):
            value = [value]
        if isinstance(value, list):
            keys = list(value[0])
            kind, shape = 2, (1, len(value))
            body = struct.pack("<HHi", 5, 4, 32) + element(
                1, b"".join(k.encode().ljust(32, b"\0") for k in keys)
            )
            body += b"".join(matrix(each[k]) for each in value for k in keys)
        elif isinstance(value, str):
            kind, shape, body = (
                4,
                (int(bool(value)), len(value)),
                element(4, value.encode("utf-16-le")),
            )
        else:
            array = np.zeros((0, 0)) if value is None else np.atleast_2d(np.asarray(value, float))
            kind, shape, body = 6, array.shape, element(9, array.tobytes("F"))
        return element(
            14,
            element(6, struct.pack("<II", kind, 0))
            + element(5, struct.pack("<ii", *shape))
            + element(1, name.encode())
            + body,
        )

    fields = {
        "setname": "run",
        "nbchan": data.shape[1],
        "trials": 1,
        "pnts": len(data),
        "srate": rate,
        "xmin": 0,
        "xmax": (len(data) - 1) / rate,
        "data": data.T,
        "icawinv": None,
        "icasphere": None,
        "icaweights": None,
        "ref": "common",
        "chanlocs": [{"labels": n, "type": "", "X": None, "Y": None, "Z": None} for n in names],
        "event": [
            {"type": k, "latency": at + 1, "duration": n}
            for k, at, n in sorted(events, key=lambda e: e[1])
        ],
    }
    Path(path).write_bytes(
        b"MATLAB 5.0 MAT-file".ljust(124) + b"\x00\x01IM" + matrix(fields, "EEG")
    )
