"""The live plot against one pyqtgraph curve per channel, at 1 kHz with 10 s on screen.

Both draw every channel, at 32 and at 256. Only Tactilab's side also filters them.
"""

import time

import numpy as np
import pyqtgraph as pg

from app.console.panels.sweep_plot import SweepPlot
from app.session.ipc.messages import Message
from app.session.live.messages import Numbers, Traces
from app.session.live.sweep import Sweep
from benchmarks.console_session import application

COUNTS, FRAME = (32, 256), 33
SIZE = (1200, 800)


def measure(_folder):
    application()
    for count in COUNTS:
        eeg = np.random.default_rng(0).normal(0, 15, (25_000, count)).astype(np.float32)
        ours, peer = np.median(sweep_frames(eeg)), np.median(peer_frames(eeg))
        print(
            f"{count} channels, per frame: Tactilab {1000 * ours:.1f} ms, peer {1000 * peer:.0f} "
            f"ms; {peer / ours:.0f} times less"
        )


def sweep_frames(eeg):
    """With the filtering and the pipe's encoding, which a session does in another process."""
    plot, sweep = SweepPlot(), Sweep(eeg.shape[1], 1000, 50)
    sweep.set_filters((1, 40), notch=True)
    plot.resize(*SIZE)
    plot.show()
    plot.set_channels(tuple(f"E{n}" for n in range(eeg.shape[1])))

    plot.set_view(range(eeg.shape[1]), 100)

    def frame(stop):
        first, extremes = sweep.feed((stop - 1) / 1000, eeg[stop - FRAME : stop])
        traces = Message.decode(Traces(first_column=first, eeg=Numbers.of(extremes)).encode())
        plot.add(traces.first_column, traces.eeg.array())

    return timed(frame, range(FRAME, len(eeg), FRAME))[-400:]


def peer_frames(eeg):
    plot = pg.PlotWidget()
    plot.resize(*SIZE)
    plot.setRange(xRange=(0, 10_000), yRange=(0, 100 * eeg.shape[1]))
    plot.setDownsampling(auto=True, mode="peak")
    plot.show()
    curves = [plot.plot(skipFiniteCheck=True) for _ in range(eeg.shape[1])]

    def frame(stop):
        for index, curve in enumerate(curves):
            curve.setData(eeg[stop - 10_000 : stop, index] + 100 * index)

    return timed(frame, range(10_000, 10_000 + 20 * FRAME, FRAME))[5:]


def timed(frame, stops):
    lengths_s = []
    for stop in stops:
        start_s = time.perf_counter()
        frame(stop)
        application().processEvents()
        lengths_s.append(time.perf_counter() - start_s)
    return lengths_s
