"""From starting the command to its window being on screen, against a bare pyqtgraph window."""

import statistics
import subprocess
import sys
import time

from Xlib import X, display, error

from tests.commands import TACTILAB

PEER = """
import pyqtgraph as pg
application, plot = pg.mkQApp(), pg.PlotWidget()
plot.setWindowTitle("Peer")
plot.show()
application.exec()
"""


def measure(_folder):
    pairs = [
        (opened([TACTILAB], "Tactilab"), opened([sys.executable, "-c", PEER], "Peer"))
        for _ in range(7)
    ]
    ours, peer = map(statistics.median, zip(*pairs, strict=True))
    print(f"Tactilab {ours:.2f} s, peer {peer:.2f} s; ratio {ours / peer:.2f}")


def opened(command, title):
    server, start_s = display.Display(), time.perf_counter()
    with subprocess.Popen(command) as process:
        while not any(
            _is_shown(window, title) for window in server.screen().root.query_tree().children
        ):
            assert process.poll() is None
            time.sleep(0.005)
        taken_s = time.perf_counter() - start_s
        process.kill()
    server.close()
    time.sleep(0.3)
    return taken_s


def _is_shown(window, title):
    try:
        return window.get_wm_name() == title and window.get_attributes().map_state == X.IsViewable
    except error.BadWindow:
        return False
