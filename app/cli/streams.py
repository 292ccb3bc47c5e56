"""The commands on LSL streams: `replay` and `predict`."""

import logging
import time
from argparse import Namespace
from collections import deque
from uuid import uuid4

import numpy as np

from analysis.datasets import read_session
from analysis.io.files import read_file
from analysis.live.model import Model
from analysis.recording import Recording
from app.cli.output import show_result
from app.cli.terminal import say
from app.session.live.prediction import POLL_S, Predictor
from hardware import DeviceError, Rig, load_rig
from hardware.lsl.inlet import OWN_SOURCE, Inlet
from hardware.lsl.network import now, use_network_of
from hardware.lsl.outlet import Outlet
from hardware.lsl.sensors import connect
from hardware.rig import EegConfig, StreamAddress
from hardware.streams import Description, text_stream
from protocols import InputError
from protocols.formats.channels import DeclaredChannel
from protocols.formats.tsv import format_row

_FIND_S = 30.0
_CHUNK_S = 0.02
_SETTLE_S = 1.0


def replay(arguments: Namespace) -> None:
    path, is_session = arguments.path, (arguments.path / "session.json").exists()
    recordings = read_session(path).recordings if is_session else (read_file(path),)
    if not recordings or not recordings[0].eeg.names:
        raise InputError(f"{path} holds no EEG to replay.")
    name, eeg, source = (
        arguments.name or path.stem,
        recordings[0].eeg,
        f"{OWN_SOURCE}replay-{uuid4().hex}",
    )
    channels = tuple(DeclaredChannel(label, "EEG", "microvolts") for label in eeg.names)
    signal = Outlet(Description(name, "EEG", eeg.rate_hz, "float32", channels, source))
    markers = Outlet(text_stream(f"{name}-Markers", "Markers", f"{source}-markers"))
    say(f"Streaming '{name}' ({len(channels)} channels, {eeg.rate_hz:g} Hz) and '{name}-Markers'.")
    stop_s = now() + arguments.wait
    while now() < stop_s and not signal.has_listener():
        time.sleep(0.01)
    time.sleep(_SETTLE_S * signal.has_listener())
    chunk = arguments.chunk or max(round(_CHUNK_S * eeg.rate_hz * arguments.speed), 1)
    origin_s = stamp_s = now()
    for recording in recordings:
        stamp_s = _stream(
            recording, signal, markers, (origin_s, stamp_s, arguments.speed), chunk, is_session
        )
    # Samples that are still on their way would go down with the outlet.
    time.sleep(_SETTLE_S)


def _stream(
    recording: Recording,
    signal: Outlet,
    markers: Outlet,
    pace: tuple[float, float, float],
    chunk: int,
    is_session: bool,
) -> float:
    """Stamps keep the recording's own spacing at any speed. Returns the next free stamp."""
    (origin_s, first_s, speed), eeg = pace, recording.eeg
    shift_s = first_s - eeg.times_s[0]
    events = deque(
        sorted(
            (row.onset + shift_s, row.marker if is_session else row.event)
            for row in recording.events
        )
    )
    for start in range(0, len(eeg.times_s), chunk):
        stamps_s = eeg.times_s[start : start + chunk] + shift_s
        time.sleep(max(origin_s + (stamps_s[-1] - origin_s) / speed - now(), 0))
        while events and events[0][0] <= stamps_s[-1] + 1 / eeg.rate_hz:
            markers.push_text(*events.popleft())
        signal.push_samples(stamps_s, np.ascontiguousarray(eeg.data[:, start : start + chunk].T))
    return float(eeg.times_s[-1] + shift_s + 1 / eeg.rate_hz)


def predict(arguments: Namespace) -> None:
    model = Model.load(arguments.model)
    rig = load_rig(arguments.rig) if arguments.rig else Rig(eeg=EegConfig(stream=arguments.stream))
    if not (isinstance(rig.eeg, EegConfig) and rig.eeg.stream):
        raise InputError(
            "A simulated amplifier, or a board's stream, exists only during a session. Name a "
            "real stream."
        )
    use_network_of(rig)
    markers = Inlet.find(StreamAddress(stream=arguments.markers), _FIND_S)
    predictor = Predictor(model, markers, f"{OWN_SOURCE}predictions-{uuid4().hex}")
    predictor.attach(connect(rig.amplifier_only(), _FIND_S))
    say("Predicting until the stream ends, or Ctrl+C.")
    show_result(format_row(("onset", "truth", "label", "probability", "reason")), end="")
    try:
        while True:
            for onset_s, truth, (label, probabilities, reason), *_ in predictor.poll():
                row = onset_s, truth, label, probabilities[label] if label else None, reason
                show_result(format_row(row), end="")
            time.sleep(POLL_S)
    except (DeviceError, KeyboardInterrupt) as ending:
        logging.getLogger(__name__).info("Prediction ends: %r", ending)
        say("The stream has ended." if isinstance(ending, DeviceError) else "Stopped.")
