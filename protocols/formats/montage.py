"""Where named electrodes sit on the head."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

_EGI_NETS = {32: "GSN-HydroCel-32", 65: "GSN-HydroCel-65_1.0", 129: "GSN-HydroCel-129"}


def positions(names: Sequence[str]) -> dict[str, NDArray[np.float64]]:
    """Unit vectors (right, front, up) for the names that a standard montage knows."""
    known = _montage(montage_name(names))
    return {name: known[name] for name in names if name in known}


def flatten(position: NDArray[np.float64]) -> tuple[float, float]:
    """Seen from above, nose up, with the head's equator at radius 1."""
    radius = float(np.arccos(np.clip(position[2], -1, 1)) / (np.pi / 2))
    angle = np.arctan2(position[1], position[0])
    return radius * float(np.cos(angle)), radius * float(np.sin(angle))


def nearest(names: Sequence[str], place: str, count: int) -> list[str]:
    """The channels nearest to a 10-20 place, nearest first, on any cap."""
    target = _montage("colin27_1005")[place]
    placed = positions(names)
    return sorted(placed, key=lambda name: -float(placed[name] @ target))[:count]


def montage_name(names: Sequence[str]) -> str:
    """MNE's name for the standard montage that has these channels."""
    if {"A5", "B5", "D5"} <= set(names):
        return "biosemi256" if "H5" in names else "biosemi160" if "E5" in names else "biosemi128"
    numbers = [int(name[1:]) for name in names if re.fullmatch(r"E\d{1,3}", name)]
    if len(numbers) <= len(names) / 2:
        return "colin27_1005"
    nets = (net for size, net in _EGI_NETS.items() if max(numbers) <= size)
    return next(nets, "GSN-HydroCel-257")


@cache
def _montage(name: str) -> dict[str, NDArray[np.float64]]:
    from mne.channels import make_standard_montage

    places = make_standard_montage(name).get_positions()["ch_pos"]
    points = np.array(list(places.values()))
    # Montages differ in their origin, so centre each on the sphere that fits it best.
    design = np.column_stack([2 * points, np.ones(len(points))])
    points = points - np.linalg.lstsq(design, (points**2).sum(axis=1))[0][:3]
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return dict(zip(places, points, strict=True))
