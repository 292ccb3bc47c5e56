"""The contents of the vendors' formats, through MNE's readers."""

import gc
import os
import re
import shutil
import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.io.breaks import joins_at
from analysis.io.contents import Contents, EventSource, Marker, require_within_limits
from analysis.io.declared_sizes import check_brainvision, check_eeglab, check_gdf, check_neuroscan
from analysis.io.edf_plus import read_edf_facts, record_times
from analysis.io.event_names import name_of
from analysis.io.sample_times import SampleTimes
from protocols.errors import InputError
from protocols.formats.channels import DeclaredChannel
from protocols.reading.text import decode

FORMATS = {
    ".edf": "EDF",
    ".bdf": "BDF",
    ".gdf": "GDF",
    ".vhdr": "BrainVision",
    ".ahdr": "BrainVision",
    ".set": "EEGLAB",
    ".raw": "EGI",
    ".mff": "EGI",
    ".cnt": "CNT",
    ".cdt": "Curry",
    ".dap": "Curry",
    ".fif": "FIF",
    ".gz": "FIF",
}
_WORTH_REPEATING = (
    "does not match the file size",
    "outside data range",
    "truncated",
    "Invalid tag",
    "is not defined",
)
_BLOCK_VALUES = 4_000_000
# What MNE multiplies an EDF signal by. It leaves every other unit as it is.
_EDF_GAINS = {"µV": 1e-6, "uV": 1e-6, "\x83\xcaV": 1e-6, "mV": 1e-3}
# The micro sign in UTF-8 and in Shift JIS, as they look in Latin-1.
_MICRO = re.compile("Âµ|Î¼|\x83\xca")
_BIOSEMI_NEW_EPOCH = 1 << 16
_LARGEST_EEG_V = 0.05


def read_with_mne(path: Path) -> Contents:
    import mne

    kind = FORMATS[path.suffix.casefold()]
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        try:
            contents = _READERS.get(kind, _read_plain)(path, kind)
        except InputError:
            raise
        except FileNotFoundError as error:
            raise InputError(
                f"{path} needs another file, which is missing ({error}). Keep them in one folder."
            ) from error
        except Exception as error:  # MNE's readers raise errors of every type on a damaged file.
            cause = " ".join(str(error).split())[-300:] or type(error).__name__
            raise InputError(
                f"{path} cannot be read as {kind} ({cause}). Check that it is whole, continuous, "
                "and of that format."
            ) from error
    texts = dict.fromkeys(str(each.message) for each in caught)
    # An EDF file's annotations are not MNE's, so what it says of those does not apply.
    worth = [
        words
        for words in _WORTH_REPEATING
        if kind not in ("EDF", "BDF") or "data range" not in words
    ]
    contents.notes += [f"{path.name}: {text}" for text in texts if any(w in text for w in worth)]
    return contents


def _open(path: Path, reader: str, **options: Any) -> Any:
    import mne

    raw = getattr(mne.io, f"read_raw_{reader.casefold()}")(path, **options)
    require_within_limits(
        path, len(raw.ch_names), raw.info["sfreq"], raw.n_times, len(raw.annotations)
    )
    if reader == "CNT":
        check_neuroscan(path, len(raw.ch_names), raw.n_times)
    return raw


def _contents(path: Path, raw: Any, units: list[tuple[str, float]] | None = None) -> Contents:
    """`units` has each channel's unit in the file, and what MNE has multiplied it by."""
    from mne.io.constants import FIFF

    types, bad, rate_hz = raw.get_channel_types(), raw.info["bads"], float(raw.info["sfreq"])
    units = units or [
        ("microvolts", 1e-6) if each["unit"] == FIFF.FIFF_UNIT_V and kind != "stim" else ("", 1)
        for each, kind in zip(raw.info["chs"], types, strict=True)
    ]
    data = np.empty((len(types), raw.n_times), np.float32)
    gains = np.array([gain for _, gain in units])[:, None]
    step = raw.n_times if raw.preload else max(_BLOCK_VALUES // len(types), 1)
    for start in range(0, raw.n_times, step):
        data[:, start : start + step] = (
            raw.get_data(start=start, stop=min(start + step, raw.n_times)) / gains
        )
    declared = [
        DeclaredChannel(
            name, "misc" if name in bad else kind, unit, is_bad_eeg=name in bad and kind == "eeg"
        )
        for name, kind, (unit, _) in zip(raw.ch_names, types, units, strict=True)
    ]
    onsets_s, found = raw.annotations.onset - raw.first_time, raw.annotations
    marks = map(
        Marker, onsets_s.tolist(), found.duration.tolist(), map(name_of, found.description.tolist())
    )
    times = SampleTimes(np.arange(raw.n_times) / rate_hz, rate_hz)
    notes = [f"{path.name} marks as bad, so they are unused: {', '.join(bad)}."] if bad else []
    sources = [EventSource("annotations", list(marks))]
    return Contents(path, data.T, declared, rate_hz, times, sources, notes=notes)


def _read_plain(path: Path, kind: str) -> Contents:
    raw = _open(path, kind)
    return _contents(path, raw, [("volts", 1)] * len(raw.ch_names) if kind == "FIF" else None)


def _read_edf(path: Path, kind: str) -> Contents:
    facts = read_edf_facts(path)
    # In a BDF file, MNE gives the Status channel's bits as they are stored.
    status = "auto" if kind == "BDF" else None
    raw = _open(path, kind, encoding="latin-1", stim_channel=status, preload=not facts.has_one_rate)
    types = raw.get_channel_types()
    units = [
        (_MICRO.sub("µ", unit), 1 if own == "stim" else _EDF_GAINS.get(unit, 1))
        for unit, own in zip(facts.units, types, strict=True)
    ]
    contents = _contents(path, raw, units)
    contents.sources = [
        EventSource("annotations", [m._replace(name=name_of(m.name)) for m in facts.marks])
    ]
    if facts.starts_s is not None:
        contents.times = record_times(path, facts.starts_s, raw.n_times, contents.rate_hz)
    if kind == "BDF" and "Status" in raw.ch_names:
        _take_epoch_bit(contents, raw.ch_names.index("Status"))
    return contents


def _take_epoch_bit(contents: Contents, column: int) -> None:
    """BioSemi sets this bit when the recording goes on after a pause."""
    status, times = contents.values[:, column].astype(np.int64), contents.times
    starts = np.flatnonzero(np.diff(status & _BIOSEMI_NEW_EPOCH) > 0) + 1
    gaps_s = (*times.gaps_s, *joins_at(times.times_s[starts], times.times_s))
    contents.times = SampleTimes(times.times_s, times.rate_hz, gaps_s)
    contents.values[:, column] = status & (_BIOSEMI_NEW_EPOCH - 1)


def _read_eeglab(path: Path, kind: str) -> Contents:
    """Where event types are numbers, as ERPLAB makes them, a boundary is -99."""
    raw = _open(path, kind)
    if (samples := Path(raw.filenames[0])).suffix == ".fdt":
        check_eeglab(samples, len(raw.ch_names), raw.n_times)
    contents = _contents(path, raw)
    (source,) = contents.sources
    source.marks = [m._replace(name="boundary") if m.name == "-99" else m for m in source.marks]
    return contents


def _read_egi(path: Path, kind: str) -> Contents:
    """Its events have names. MNE gives each as an annotation, and again as a made-up channel."""
    raw = _open(path, kind)
    types = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    return _contents(path, raw.drop_channels([name for name, own in types if own == "stim"]))


def _read_gdf(path: Path, kind: str) -> Contents:
    """MNE takes a unit that it does not know as volts."""
    check_gdf(path)
    raw = _open(path, kind, preload=True)
    is_volts = raw.get_data().std(axis=1) < _LARGEST_EEG_V
    is_signal = is_volts & (np.array(raw.get_channel_types()) != "stim")
    return _contents(path, raw, [("microvolts", 1e-6) if each else ("", 1) for each in is_signal])


def _read_brainvision(path: Path, kind: str) -> Contents:
    header, overrides, notes = path.read_bytes()[:100_000], {}, []
    for key, option, suffixes in (
        ("DataFile", "data_fname", (".eeg", ".dat")),
        ("MarkerFile", "marker_fname", (".vmrk",)),
    ):
        line = re.search(rf"(?im)^{key}\s*=(.*)".encode(), header)
        if line and (path.parent / decode(line[1].strip(), path.name).text).is_file():
            continue
        if own := next((s for s in map(path.with_suffix, suffixes) if s.is_file()), None):
            overrides[option] = own.name
            notes.append(f"{path.name} names a {key} that is not there, so {own.name} is used.")
        elif key == "MarkerFile":
            notes.append(
                f"{path.name} has no marker file, so it has no markers. Put "
                f"{path.with_suffix('.vmrk').name} beside it."
            )
    raw = _open(path, kind, overrides=overrides)
    markers = path.with_suffix(".vmrk")
    notes += check_brainvision(path, Path(raw.filenames[0]), markers if markers.exists() else None)
    contents = _contents(path, raw)
    by_type = defaultdict(list)
    for mark in contents.sources[0].marks:
        by_type[mark.name.partition("/")[0]].append(mark)
    contents.sources = [EventSource(name, marks) for name, marks in by_type.items()]
    contents.notes += notes
    return contents


@contextmanager
def _where_antio_can_open(path: Path) -> Iterator[Path]:
    """On Windows it opens no path with a letter beyond ASCII, so such a file is read as a copy."""
    if sys.platform != "win32" or str(path.absolute()).isascii():
        yield path
        return
    # A user's own temporary folder has their name in it.
    root = None if tempfile.gettempdir().isascii() else os.environ.get("PUBLIC")
    with tempfile.TemporaryDirectory(dir=root, ignore_cleanup_errors=True) as folder:
        copy = Path(folder, "recording.cnt")
        for ending in (path.suffix, ".evt", ".seg"):
            if path.with_suffix(ending).is_file():
                shutil.copyfile(path.with_suffix(ending), copy.with_suffix(ending.casefold()))
        try:
            yield copy
        finally:
            # antio closes a file only when its handle is collected.
            gc.collect()


def _read_cnt(path: Path, kind: str) -> Contents:
    with path.open("rb") as file:
        is_ant = file.read(4) in (b"RIFF", b"RF64")
    if is_ant:
        with _where_antio_can_open(path) as reachable:
            contents = _contents(path, _open(reachable, "ant"))
        # The recording stops while impedances are measured.
        paused_s = [mark.onset_s for mark in contents.sources[0].marks if mark.name == "impedance"]
        times_s = contents.times.times_s
        contents.times = SampleTimes(times_s, contents.rate_hz, tuple(joins_at(paused_s, times_s)))
        return contents
    try:
        return _contents(path, _open(path, kind))
    except RuntimeError as error:
        if "data_format" not in str(error):
            raise
    # Its header does not say how wide a sample is. Read with the wrong width, EEG looks like noise.
    readings = {
        bits: _contents(path, _open(path, kind, data_format=f"int{bits}")) for bits in (16, 32)
    }
    bits = min(readings, key=lambda each: _roughness(readings[each].values))
    readings[bits].notes.append(
        f"{path.name} does not say how wide its samples are. They are read as {bits} bits, which "
        "gives the smoother signal."
    )
    return readings[bits]


def _roughness(values: NDArray[np.float32]) -> float:
    some = values[:20_000].astype(float)
    return float(np.mean(np.diff(some, axis=0).var(axis=0) / (some.var(axis=0) + 1e-30)))


_READERS: dict[str, Callable[[Path, str], Contents]] = {
    "EDF": _read_edf,
    "BDF": _read_edf,
    "GDF": _read_gdf,
    "EEGLAB": _read_eeglab,
    "EGI": _read_egi,
    "BrainVision": _read_brainvision,
    "CNT": _read_cnt,
}
