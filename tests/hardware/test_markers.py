"""A marker has the same name live as when its recording is read."""

import sys
from uuid import uuid4
from xml.etree.ElementTree import Element

import numpy as np
import pytest

from analysis.io.from_xdf import marks_of
from analysis.io.xdf_file import XdfStream
from hardware import DeviceError
from hardware.lsl.inlet import Inlet
from hardware.lsl.network import library
from hardware.rig import StreamAddress
from tests.commands import wait_for


@pytest.mark.parametrize(
    ("kind", "sent", "name"),
    [
        ("string", "left wrist", "left wrist"),
        ("int32", 1000101, "1000101"),
        ("int64", 1234567890123456, "1234567890123456"),
        ("float32", 1000101, "1000101"),
        ("float32", 0.1, "0.1"),
        ("float32", 12345.25, "12345.25"),
        ("double64", 0.1 + 0.2, "0.3"),
        ("double64", 1234567.5, "1234567.5"),
    ],
)
def test_a_marker_keeps_the_digits_that_were_sent(kind, sent, name):
    lsl, stream = library(), uuid4().hex
    outlet = lsl.StreamOutlet(lsl.StreamInfo(stream, "Markers", 1, 0, kind, stream))
    if kind == "int64" and sys.platform == "win32":
        with pytest.raises(DeviceError, match="64-bit integers"):
            Inlet.find(StreamAddress(stream=stream), 20)
        return
    inlet = Inlet.find(StreamAddress(stream=stream), 20)
    outlet.push_sample([sent], 5.0)
    assert wait_for(inlet.pull_markers, 20) == [(5.0, name)]
    values = np.array([[sent]], {"string": object, "double64": float}.get(kind, kind))
    stored = XdfStream(
        Element("info"), stream, "Markers", 0, np.array([5.0]), values, np.empty((0, 2))
    )
    assert marks_of(stored) == [(5.0, name)]
