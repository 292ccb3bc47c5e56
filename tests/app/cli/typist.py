"""Works a session from its terminal: it reads what is said, and types."""

import subprocess
import threading
from contextlib import contextmanager

import psutil

from tests.commands import TACTILAB, wait_for


class Typist:
    def __init__(self, process):
        self.process, self.said, self._read = process, "", 0
        self._reader = threading.Thread(target=self._listen, daemon=True)
        self._reader.start()

    def _listen(self):
        for line in self.process.stderr:
            self.said += line

    def see(self, text):
        """The next time that it is said."""
        wait_for(lambda: text in self.said[self._read :] or not self._reader.is_alive())
        assert text in self.said[self._read :], self.said
        self._read = self.said.index(text, self._read) + len(text)

    def type(self, line=""):
        self.process.stdin.write(f"{line}\n")
        self.process.stdin.flush()

    def answer(self, text, line=""):
        self.see(text)
        self.type(line)

    def finish(self):
        assert self.process.wait(300) == 0, self.said
        self._reader.join()


@contextmanager
def at_the_terminal(*arguments):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with psutil.Popen([TACTILAB, *map(str, arguments)], text=True, **pipes) as process:
        try:
            yield Typist(process)
        finally:
            if process.poll() is None:
                process.terminate()


def settings(values):
    return [part for key, value in values.items() for part in ("--set", f"{key}={value}")]
