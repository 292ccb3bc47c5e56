"""`tactilab` with no command."""

from argparse import Namespace

from app.session.logs import SessionError
from hardware import platforms
from resources.system_libraries import missing_for


def open_console(arguments: Namespace) -> int:
    if not platforms.current.has_display():
        from app.cli.sessions import demo

        return demo()
    # Without one of these, Qt ends the process with a message that names no fix.
    if missing := missing_for("console"):
        raise SessionError(missing)
    from app.console.application import run_console

    return run_console()
