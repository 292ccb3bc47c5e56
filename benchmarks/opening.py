"""From starting the command to its window being on screen, against a bare pyqtgraph window.

The studies are listed once the window has been drawn, so that moment is timed as well.
"""

import statistics
import subprocess
import sys
import time

from Xlib import X, display, error

from benchmarks.checkouts import ROOT, using
from tests.commands import TACTILAB

PEER = """
import pyqtgraph as pg
application, plot = pg.mkQApp(), pg.PlotWidget()
plot.setWindowTitle("Peer")
plot.show()
application.exec()
"""
# It opens the console as the command does, and ends as soon as a study can be chosen.
UNTIL_LISTED = """
import os
from app.cli.main import main
from app.console.screens.start import StartScreen
fill = StartScreen._fill
StartScreen._fill = lambda screen, choices: (fill(screen, choices), screen.repaint(), os._exit(0))
main([])
"""
TURNS = 15


def measure(_folder):
    tree = using(ROOT)
    turns = [
        (opened([TACTILAB], "Tactilab"), opened([sys.executable, "-c", PEER], "Peer"), listed(tree))
        for _ in range(TURNS)
    ]
    ours, peer, listing = map(statistics.median, zip(*turns, strict=True))
    print(f"Tactilab {ours:.3f} s, peer {peer:.3f} s; ratio {ours / peer:.2f}")
    print(f"The studies are listed after {listing:.2f} s")


def listed(tree):
    start_s = time.perf_counter()
    subprocess.run([sys.executable, "-c", UNTIL_LISTED], check=True, **tree)
    return time.perf_counter() - start_s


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
