"""A session in the real console, for the benchmarks that need its load."""

from functools import cache

import numpy as np
import psutil
from PyQt6.QtCore import QEventLoop, QTimer
from PyQt6.QtWidgets import QApplication

from app.console import theme
from app.console.window import MainWindow
from tests.commands import children


@cache
def application():
    made = QApplication([])
    theme.follow_system(made)
    return made


def idle_until(condition, every_ms=200):
    """With Qt's own event loop, which sleeps as the console's does."""
    loop, timer = QEventLoop(), QTimer()
    timer.timeout.connect(lambda: condition() and loop.quit())
    timer.start(every_ms)
    loop.exec()


def begin(request):
    application()
    window = MainWindow()
    window.show()
    window._run(request, practice=False)
    idle_until(
        lambda: window.run.progress.state != "starting" or window.current is not window.run, 20
    )
    assert window.current is window.run, "the session did not start"
    return window


def finish(window, watch=lambda: None):
    """Returns the session's folder, without waiting for its analysis."""
    idle_until(lambda: window.current is not window.run or watch())
    folder = window.report.folder
    window.close()
    return folder


def resident_mb():
    processes = children(psutil.Process()) | {"console": psutil.Process()}
    return {role: process.memory_info().rss / 1e6 for role, process in processes.items()}


def stolen_since(before):
    """The share of the processor's time that a virtual machine's host kept for itself."""
    spent = np.subtract(psutil.cpu_times(), before)
    return spent[before._fields.index("steal")] / spent.sum()
