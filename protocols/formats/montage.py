"""Which electrode each channel is, and where that sits on the head."""

import re
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from protocols.formats.channels import electrode_in

_TEN_FIVE = "colin27_1005"
# By their last electrode. The reference at the vertex is numbered after it, or has a name.
_EGI_NETS = {
    32: "GSN-HydroCel-32",
    64: "GSN-HydroCel-65_1.0",
    128: "GSN-HydroCel-129",
    256: "GSN-HydroCel-257",
}
_EGI_REFERENCE = re.compile(r"(?i)v?ref|vertex reference")
_BIOSEMI_LABEL = re.compile(r"[A-H]([12]?\d|3[0-2])")
# No 10-20 cap has these.
_ONLY_BIOSEMI = re.compile(r"A([3-9]|\d\d)|[BD]\d+")
_LEAST_BIOSEMI = 4
_BIOSEMI_SIZES = {"A": 32, "B": 64, "C": 128, "D": 128, "E": 160}


class Cap(NamedTuple):
    """`montage` is MNE's. `electrodes` has each channel's name in it, or else its plain label.

    `assumed` says which layout was taken, where the labels only number the amplifier's inputs.
    """

    montage: str
    electrodes: Mapping[str, str]
    assumed: str = ""


def cap_of(names: Sequence[str]) -> Cap:
    """Judged by all the labels together, since BioSemi's A1 and C3 are not those of 10-20."""
    return _cap_of(tuple(names))


@lru_cache(64)
def _cap_of(names: tuple[str, ...]) -> Cap:
    labels = {name: electrode_in(name) for name in names}
    numbers = [int(label[1:]) for label in labels.values() if re.fullmatch(r"E\d{1,3}", label)]
    if len(numbers) > len(names) / 2:
        size = next((size for size in _EGI_NETS if max(numbers) <= size + 1), 256)
        for name, label in labels.items():
            if label == f"E{size + 1}" or _EGI_REFERENCE.fullmatch(label):
                labels[name] = "Cz"
        assumed = (
            f"The labels up to E{max(numbers)} are taken as a part of EGI's HydroCel net of "
            f"{size}. If they only number the inputs, name the electrodes in the rig's 'labels'."
        )
        return Cap(_EGI_NETS[size], labels, assumed if len(numbers) < 0.8 * size else "")
    inputs = [label for label in labels.values() if _BIOSEMI_LABEL.fullmatch(label)]
    own = sum(bool(_ONLY_BIOSEMI.fullmatch(label)) for label in inputs)
    has_a_midline = any(re.fullmatch(r"[A-Z]+p?z", label) for label in labels.values())
    if len(inputs) > len(names) / 2 and own >= _LEAST_BIOSEMI and not has_a_midline:
        return _biosemi_cap(labels, max(inputs, key=lambda label: (label[0], int(label[1:]))))
    return Cap(_TEN_FIVE, labels)


def _biosemi_cap(labels: Mapping[str, str], last: str) -> Cap:
    size = 16 if last[0] == "A" and int(last[1:]) <= 16 else _BIOSEMI_SIZES.get(last[0], 256)
    advice = "If yours is another, name its electrodes in the rig's 'labels'."
    taken = f"The labels up to {last} are taken as BioSemi's standard cap of {size}"
    if size > 64:
        return Cap(f"biosemi{size}", labels, f"{taken}, whose C3 is not 10-20's C3. {advice}")
    # MNE lists these caps' 10-20 names in the order of the inputs.
    in_order = _standard(f"biosemi{size}").ch_names
    wired = {f"{'AB'[place // 32]}{place % 32 + 1}": name for place, name in enumerate(in_order)}
    electrodes = {name: wired.get(label, label) for name, label in labels.items()}
    return Cap(
        _TEN_FIVE, electrodes, f"{taken}, in which A{in_order.index('C3') + 1} is C3. {advice}"
    )


def positions(names: Sequence[str]) -> dict[str, NDArray[np.float64]]:
    """Unit vectors (right, front, up) for the channels whose electrode a standard montage knows."""
    cap = cap_of(names)
    known = _montage(cap.montage)
    # Of two channels of one electrode, as against two references, only the first has its place.
    first = {electrode: name for name, electrode in reversed(list(cap.electrodes.items()))}
    return {
        name: known[electrode]
        for name, electrode in cap.electrodes.items()
        if electrode in known and first[electrode] == name
    }


def doubts_of_positions(names: Sequence[str]) -> list[str]:
    """Warnings, of a layout that was assumed and of the channels that have no position."""
    placed = positions(names)
    doubts = [assumed] if (assumed := cap_of(names).assumed) else []
    if lacking := [name for name in names if name not in placed]:
        doubts.append(
            f"These channels have no known position: {', '.join(lacking[:12])}"
            f"{', ...' * (len(lacking) > 12)}. Scalp maps leave them out, and a cluster test gives "
            "them no neighbours. A rig's 'labels' can name their electrodes."
        )
    return doubts


def mne_montage(names: Sequence[str]) -> Any:
    """The cap's `DigMontage`, under the channels' own names."""
    from mne.channels import make_dig_montage

    cap = cap_of(names)
    standard = _standard(cap.montage).get_positions()
    places = {name: standard["ch_pos"][cap.electrodes[name]] for name in positions(names)}
    landmarks = {key: standard[key] for key in ("nasion", "lpa", "rpa", "coord_frame")}
    return make_dig_montage(places, **landmarks)


def find_channels(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    """The places of those that are among the names, whatever their case, each once.

    Where no channel has the name, it is the first whose electrode has.
    """
    electrodes = cap_of(names).electrodes
    backwards = reversed(list(enumerate(names)))
    places = {electrodes[name].casefold(): index for index, name in backwards}
    places |= {name.casefold(): index for index, name in enumerate(names)}
    return list(
        dict.fromkeys(places[each.casefold()] for each in wanted if each.casefold() in places)
    )


def flatten(position: NDArray[np.float64]) -> tuple[float, float]:
    """Seen from above, nose up, with the head's equator at radius 1."""
    radius = float(np.arccos(np.clip(position[2], -1, 1)) / (np.pi / 2))
    angle = np.arctan2(position[1], position[0])
    return radius * float(np.cos(angle)), radius * float(np.sin(angle))


def nearest(names: Sequence[str], place: str, count: int) -> list[str]:
    """The channels nearest to a 10-20 place, nearest first, on any cap."""
    target = _montage(_TEN_FIVE)[place]
    placed = positions(names)
    return sorted(placed, key=lambda name: -float(placed[name] @ target))[:count]


@cache
def _standard(name: str) -> Any:
    from mne.channels import make_standard_montage

    return make_standard_montage(name)


@cache
def _montage(name: str) -> dict[str, NDArray[np.float64]]:
    places = _standard(name).get_positions()["ch_pos"]
    points = np.array(list(places.values()))
    # Montages differ in their origin, so centre each on the sphere that fits it best.
    design = np.column_stack([2 * points, np.ones(len(points))])
    points = points - np.linalg.lstsq(design, (points**2).sum(axis=1))[0][:3]
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return dict(zip(places, points, strict=True))
