"""Writing a file so that a crash leaves the old content or the new, never a part."""

import os
import time
from pathlib import Path

_REPLACE_TRIES = 20


def write_atomically(path: Path, content: str | bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        _replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _replace(draft: Path, path: Path) -> None:
    # Windows refuses while a reader or a virus scanner has the file open, usually briefly.
    for remaining in reversed(range(_REPLACE_TRIES)):
        try:
            draft.replace(path)
        except PermissionError:
            if not remaining:
                raise
            time.sleep(0.05)
        else:
            return
