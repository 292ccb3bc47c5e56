"""Child processes and the pipes to them. A closed pipe is how each side learns of a death."""

import logging
import os
import subprocess
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO

from app.session.ipc.messages import Exited, Failure, Message, Setup
from hardware import platforms

_log = logging.getLogger(__name__)
Listener = Callable[[Message], None]


class _Sender:
    """Writes on a thread of its own, so that a reader that hangs cannot hold the sender up."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe = pipe
        self._queue: SimpleQueue[Message | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._write, name="pipe writer", daemon=True)
        self._thread.start()

    def send(self, message: Message) -> None:
        if self._thread.is_alive():
            self._queue.put(message)

    def close(self, wait_s: float = 0) -> None:
        self._queue.put(None)
        self._thread.join(wait_s)

    def _write(self) -> None:
        try:
            with self._pipe:
                while (message := self._queue.get()) is not None:
                    self._pipe.write(message.encode())
                    self._pipe.flush()
        except OSError as error:
            _log.info("The other end of a pipe has gone: %s", error)


def _read(pipe: IO[bytes], deliver: Listener) -> None:
    try:
        with pipe:
            for line in pipe:
                if line.endswith(b"\n"):
                    deliver(Message.decode(line))
    finally:
        deliver(Exited())


class Child:
    """The parent's end. `listener` is called on another thread, last of all with `Exited`."""

    def __init__(
        self, setup: Setup, listener: Listener, log: Path, environment: Mapping[str, str] = {}
    ) -> None:
        self.role = setup.role
        # Threads of linear algebra would compete with the runner for the processor.
        threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
        python, for_python = platforms.current.own_python()
        with log.open("ab") as errors:
            self._process = subprocess.Popen(
                # -P keeps a user's own analysis.py or protocols/ from hiding Tactilab's.
                [python, "-P", "-m", "app.session.child", str(log), setup.role],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env={**os.environ, **threads, **for_python, "PYTHONSAFEPATH": "1", **environment},
                creationflags=platforms.current.apart_from_the_terminal,
            )
        assert self._process.stdin and self._process.stdout
        self._sender = _Sender(self._process.stdin)
        self._sender.send(setup)
        self._reader = threading.Thread(target=self._listen, args=(listener,), daemon=True)
        self._reader.start()

    def send(self, message: Message) -> None:
        self._sender.send(message)

    def release(self) -> None:
        """Let the child finish in its own time."""
        self._sender.close()

    def close(self, wait_s: float = 5) -> bool:
        """Returns whether it ended in good order."""
        self.release()
        try:
            self._process.wait(wait_s)
        except subprocess.TimeoutExpired:
            _log.warning("The %s did not finish, and is ended by force", self.role)
            self.kill()
        return not self._process.wait()

    def kill(self) -> None:
        self._process.kill()
        self.release()

    def _listen(self, listener: Listener) -> None:
        assert self._process.stdout
        _read(self._process.stdout, listener)
        self._process.wait()


class Link:
    """The child's end. It takes over the standard streams, so that a stray print harms nothing."""

    def __init__(self) -> None:
        incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        with Path(os.devnull).open("rb") as nothing:
            os.dup2(nothing.fileno(), 0)
        os.dup2(2, 1)
        self._sender = _Sender(outgoing)
        self._inbox: SimpleQueue[Message] = SimpleQueue()
        self.released = threading.Event()
        threading.Thread(target=_read, args=(incoming, self._deliver), daemon=True).start()

    @property
    def is_released(self) -> bool:
        return self.released.is_set()

    def send(self, message: Message) -> None:
        self._sender.send(message)

    def receive(self, wait_s: float = 0) -> Message | None:
        try:
            return self._inbox.get(timeout=wait_s) if wait_s else self._inbox.get_nowait()
        except Empty:
            return None

    def close(self) -> None:
        self._sender.close(wait_s=2)

    def give_up(self, reason: str) -> None:
        """End a child whose main thread hangs, and tell its parent why."""
        self.send(Failure(text=reason))
        self.close()
        os._exit(1)

    def _deliver(self, message: Message) -> None:
        self._inbox.put(message)
        if isinstance(message, Exited):
            self.released.set()
