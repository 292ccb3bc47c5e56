"""The entry point of every child process."""

import importlib
import logging
import os
import signal
import sys
from pathlib import Path

from app.session.ipc.messages import Failure, Setup
from app.session.ipc.pipes import Link
from app.session.jobs.messages import Job
from app.session.logs import FORMAT, explain
from protocols.errors import InputError


def main() -> None:
    # Ctrl+C reaches the whole group of processes; the parent then stops them in order.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # So do Ctrl+Z and the closing of the terminal. The recorder must then save what it has, and
    # the runner must end any current.
    if sys.platform != "win32":
        signal.signal(signal.SIGTSTP, signal.SIG_IGN)
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    # Windows does not pass a file's append mode on, so children would write over each other.
    with Path(sys.argv[1]).open("ab") as log:
        os.dup2(log.fileno(), 2)
    link = Link()
    logging.basicConfig(level=logging.INFO, format=FORMAT)
    logging.captureWarnings(True)
    setup = link.receive(wait_s=60)
    try:
        if isinstance(setup, Setup):
            importlib.import_module(setup.process).serve(link, setup)
    except Exception as error:
        link.send(Failure(text=explain(error), is_input=isinstance(error, InputError)))
    link.close()
    sys.stderr.flush()
    if not isinstance(setup, Job):
        # A device library's thread that hangs must not keep a finished child alive.
        os._exit(0)


if __name__ == "__main__":
    main()
