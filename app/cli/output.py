"""Standard output, which holds a command's result alone, whatever a library prints."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from typing import TextIO

_OUTPUT, _ERROR = 1, 2
_results: list[TextIO] = []


def show_result(result: object, end: str = "\n") -> None:
    print(result, end=end, file=_results[-1] if _results else sys.stdout, flush=True)


@contextmanager
def result_alone() -> Iterator[None]:
    """Meanwhile all else goes to standard error, also from C libraries and child processes."""
    with ExitStack() as restoring:
        stream: TextIO = sys.stdout
        if stream == sys.__stdout__ and sys.stderr is sys.__stderr__:
            stream.flush()
            kept = os.dup(_OUTPUT)
            restoring.callback(os.close, kept)
            restoring.callback(os.dup2, kept, _OUTPUT)
            own = os.fdopen(os.dup(kept), "w", encoding=stream.encoding, errors=stream.errors)
            stream = restoring.enter_context(own)
            os.dup2(_ERROR, _OUTPUT)
        restoring.enter_context(redirect_stdout(sys.stderr))
        _results.append(stream)
        restoring.callback(_results.pop)
        yield
