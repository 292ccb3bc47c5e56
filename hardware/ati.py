"""ATI force/torque calibration files, versions 1.0 and 1.1."""

from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml import ElementTree
from numpy.typing import NDArray

from protocols.errors import InputError
from protocols.reading.text import read_bytes

AXES = ("Fx", "Fy", "Fz", "Tx", "Ty", "Tz")
_NEWTONS = {"n": 1.0, "kn": 1000.0, "lbf": 4.4482216, "lb": 4.4482216, "kg": 9.80665}
_MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 304.8}
_SATURATION = 0.995


@dataclass(frozen=True)
class Calibration:
    """`matrix` turns six gauge voltages into newtons and newton-millimetres."""

    serial: str
    matrix: NDArray[np.float64]
    saturation_v: float | None


def read_calibration(path: Path) -> Calibration:
    content = read_bytes(path, 1_000_000)
    try:
        sensor = ElementTree.fromstring(content)
        (node,) = sensor.findall("Calibration")[:1]
        matrix = _user_matrix(node) if node.find("UserAxis") is not None else _axis_matrix(node)
        if matrix.shape != (6, 6) or not np.isfinite(matrix).all():
            raise ValueError("it must have six axes of six gauges")
        if node.get("HWTempComp", "True").casefold() != "true":
            raise ValueError("it needs a thermistor channel, which Tactilab does not read")
        is_bipolar = node.get("OutputBipolar", "True").casefold() == "true"
        saturation_v = float(node.attrib["OutputRange"]) / 2 * _SATURATION if is_bipolar else None
    except (SyntaxError, KeyError, ValueError) as error:
        raise InputError(
            f"{path} is not a usable ATI calibration ({error}). Use the .cal file that came with "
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
    return np.array(row.attrib["values"].split(), dtype=float)


def _in_our_units(matrix: NDArray[np.float64], node: Element) -> NDArray[np.float64]:
    first, second = node.attrib["TorqueUnits"].casefold().split("-")
    force, length = (first, second) if first in _NEWTONS else (second, first)
    newtons = _NEWTONS[node.attrib["ForceUnits"].casefold()]
    return matrix * np.repeat([newtons, _NEWTONS[force] * _MILLIMETRES[length]], 3)[:, None]
