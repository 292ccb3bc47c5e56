"""`tactilab` with no command."""

from argparse import Namespace

from app.session.screen.monitors import has_display


def open_console(arguments: Namespace) -> int:
    if not has_display():
        from app.cli.sessions import demo

        return demo()
    from app.console.application import run_console

    return run_console()
