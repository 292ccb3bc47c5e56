"""ATI force/torque calibration files, versions 1.0 and 1.1."""

import re
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml import ElementTree
from numpy.typing import NDArray

from protocols.errors import InputError
from protocols.reading.text import read_text

AXES = ("Fx", "Fy", "Fz", "Tx", "Ty", "Tz")
_NEWTONS = {
    "n": 1.0,
    "kn": 1000.0,
    "lbf": 4.4482216,
    "lb": 4.4482216,
    "klbf": 4448.2216,
    "klb": 4448.2216,
    "kgf": 9.80665,
    "kg": 9.80665,
}
_MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 304.8}
_SATURATION = 0.995


@dataclass(frozen=True)
class Calibration:
    """`matrix` turns six gauge voltages into newtons and newton-millimetres."""

    serial: str
    matrix: NDArray[np.float64]
    saturation_v: float | None


def read_calibration(path: Path) -> Calibration:
    # The text is decoded already, whatever encoding its first line names.
    content = re.sub(r"^\s*<\?xml[^>]*\?>", "", read_text(path, 1_000_000))
    try:
        sensor = ElementTree.fromstring(content)
        if (node := sensor.find("Calibration")) is None:
            raise ValueError("it has no element Calibration")
        with np.errstate(all="ignore"):
            has_user_axes = node.find("UserAxis") is not None
            matrix = _user_matrix(node) if has_user_axes else _axis_matrix(node)
        if matrix.shape != (6, 6) or not np.isfinite(matrix).all():
            raise ValueError("it must have six axes of six gauges")
        # ATI's own library goes by these elements, and never reads the attribute HWTempComp.
        if any(node.find(tag) is not None for tag in ("BiasSlope", "GainSlope")):
            raise ValueError("it needs a thermistor channel, which Tactilab does not read")
        is_bipolar = node.get("OutputBipolar", "True").casefold() == "true"
        saturation_v = float(node.attrib["OutputRange"]) / 2 * _SATURATION if is_bipolar else None
        if saturation_v is not None and not 0 < saturation_v < np.inf:
            raise ValueError("its OutputRange must be above 0")
    except (SyntaxError, KeyError, ValueError) as error:
        cause = (
            f"it lacks {error}, or that is no known unit" if isinstance(error, KeyError) else error
        )
        raise InputError(
            f"{path} is not a usable ATI calibration ({cause}). Use the .cal file that came with "
            "the sensor, or stream newtons instead."
        ) from error
    return Calibration(sensor.get("Serial", ""), matrix, saturation_v)


def _user_matrix(node: Element) -> NDArray[np.float64]:
    return _in_our_units(np.array([_values(row) for row in _rows(node, "UserAxis")]), node)


def _axis_matrix(node: Element) -> NDArray[np.float64]:
    """Version 1.0 gives scaled rows about the sensor's own origin, and a move from there."""
    rows = [_values(row) / float(row.attrib["scale"]) for row in _rows(node, "Axis")]
    matrix = _in_our_units(np.array(rows), node)
    transform = node.find("BasicTransform")
    given = {} if transform is None else transform.attrib
    if any(float(given.get(f"R{axis}", 0)) for axis in "xyz"):
        raise ValueError("its BasicTransform has a rotation; ask ATI for a version 1.1 file")
    shift = np.array([float(given.get(f"D{axis}", 0)) for axis in "xyz"])
    shift_mm = shift * _MILLIMETRES[node.attrib["DistUnits"].casefold()]
    matrix[3:] -= np.cross(shift_mm, matrix[:3].T).T
    return matrix


def _rows(node: Element, tag: str) -> list[Element]:
    by_name = {row.get("Name"): row for row in node.findall(tag)}
    return [by_name[axis] for axis in AXES]


def _values(row: Element) -> NDArray[np.float64]:
    return np.array(row.attrib["values"].replace(",", ".").split(), dtype=float)


def _in_our_units(matrix: NDArray[np.float64], node: Element) -> NDArray[np.float64]:
    torque = re.sub(r"[-·*. ]", "", node.attrib["TorqueUnits"].casefold())
    pairs = [(force, length) for force in _NEWTONS for length in _MILLIMETRES]
    force, length = {text: pair for pair in pairs for text in map("".join, (pair, pair[::-1]))}[
        torque
    ]
    newtons = _NEWTONS[node.attrib["ForceUnits"].casefold()]
    return matrix * np.repeat([newtons, _NEWTONS[force] * _MILLIMETRES[length]], 3)[:, None]
