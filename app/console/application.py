"""Opens the console."""

import signal
import sys
from types import TracebackType

from PyQt6.QtGui import QIcon
from PyQt6.QtWidgets import QApplication

from app.console import theme
from app.console.shortcut import ICON
from app.console.window import MainWindow
from app.session.logs import explain, user_log


def run_console() -> int:
    application = QApplication(["Tactilab"])
    application.setWindowIcon(QIcon(str(ICON)))
    theme.follow_system(application)
    window = MainWindow()

    def report(
        _kind: type[BaseException], error: BaseException, _traceback: TracebackType | None
    ) -> None:
        # Qt would otherwise abort, in the middle of a session.
        window.complain(f"{explain(error)} The log is {user_log()}")

    sys.excepthook = report
    # The runner sees its pipe close, and switches everything off.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window.show()
    return application.exec()
