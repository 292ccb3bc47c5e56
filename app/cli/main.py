"""Parses a command, runs it, and turns its errors into one message and an exit code."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

BAD_INPUT = 2


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return _run(argv)
    except KeyboardInterrupt:
        print("Cancelled.", file=sys.stderr)
        return 1


def _run(argv: Sequence[str] | None) -> int:
    # These take a moment to load, in which Ctrl+C must give no traceback.
    from app.cli.arguments import make_parser
    from app.cli.output import result_alone
    from app.cli.patterns import expand_paths
    from app.session.logs import explain, log_to_user_file, user_log
    from protocols.errors import InputError
    from protocols.reading.text import naming_assumed_encodings

    # Inherited by every process that a library starts, too: see `app.session.ipc.pipes`.
    os.environ["PYTHONSAFEPATH"] = "1"
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(
                errors="backslashreplace", **({} if stream.isatty() else {"encoding": "utf-8"})
            )
    arguments = make_parser().parse_args(argv)
    log_to_user_file()
    module, function = arguments.handler.split(":")
    try:
        with (
            result_alone(),
            naming_assumed_encodings(lambda text: print(f"Warning: {text}", file=sys.stderr)),
        ):
            expand_paths(arguments)
            code = getattr(import_module(f"app.cli.{module}"), function)(arguments)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough.
        return 0
    except Exception as error:
        is_input = isinstance(error, InputError)
        print(
            explain(error),
            *[f"The log is {user_log()}"] * (not is_input),
            sep="\n",
            file=sys.stderr,
        )
        return BAD_INPUT if is_input else 1
    return code or 0


def open_console() -> int:
    """For the shortcut on the desktop. On Windows, such a program has no standard streams."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, io.StringIO())
    return main([])
