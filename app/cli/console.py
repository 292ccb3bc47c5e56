"""`tactilab` with no command."""

from argparse import Namespace

from hardware import platforms


def open_console(arguments: Namespace) -> int:
    if not platforms.current.has_display():
        from app.cli.sessions import demo

        return demo()
    from app.console.application import run_console

    return run_console()
