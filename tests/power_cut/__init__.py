"""A power cut: of each file and each folder, only what was last synced is left."""

import json
import os
import shutil
from pathlib import Path


def recording_syncs(disk):
    """The environment for a command whose syncs are copied into `disk`."""
    disk.mkdir(parents=True)
    paths = filter(None, (str(Path(__file__).parent), os.environ.get("PYTHONPATH")))
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths), "SYNCED_COPIES": str(disk)}


def lose_what_was_not_synced(folder, disk):
    inode = folder.stat().st_ino
    shutil.rmtree(folder)
    _restore(folder, inode, True, disk)


def _restore(path, inode, is_folder, disk):
    content = copy.read_bytes() if (copy := disk / f"{inode}.synced").exists() else b""
    if not is_folder:
        path.write_bytes(content)
        return
    path.mkdir()
    for name, entry in json.loads(content or "{}").items():
        if entry:
            _restore(path / name, *entry, disk)
