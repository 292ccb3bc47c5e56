"""Loaded into every Python that has this folder on its path. It keeps a copy of all that is synced.

`N.synced` holds the bytes of the file with inode N, or the entries of that folder. Linux only.
"""

import json
import os
import stat
import threading
from contextlib import suppress
from pathlib import Path

DISK, _fsync = Path(os.environ["SYNCED_COPIES"]), os.fsync


def _pinned(path):
    """A link keeps the inode's number from going to another file."""
    with suppress(FileNotFoundError):
        if path.is_dir():
            return path.stat().st_ino, True
        os.link(path, pin := DISK / f"{os.urandom(8).hex()}.pin")
        return pin.stat().st_ino, False
    return None


def fsync(descriptor):
    status, opened = os.fstat(descriptor), Path(f"/proc/self/fd/{descriptor}")
    if stat.S_ISDIR(status.st_mode):
        content = json.dumps({each.name: _pinned(each) for each in opened.iterdir()}).encode()
    else:
        _pinned(opened.resolve())
        content = opened.read_bytes()
    _fsync(descriptor)
    (draft := DISK / f"{threading.get_native_id()}.part").write_bytes(content)
    draft.replace(DISK / f"{status.st_ino}.synced")


os.fsync = fsync
