"""Keeps `events.tsv` up to date from a thread, so that no disk write is on the timed path."""

import logging
import os
import threading
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from protocols.formats.events import HEADER, EventRow, backup, read_events, unsaved
from protocols.formats.saving import write_atomically

_LOOK_EVERY_S = 0.3
_log = logging.getLogger(__name__)


class EventsFile:
    """New rows are appended, and `open` becomes `done` in place. Any other change is rare, and
    replaces the file whole. While writing fails, `failure` says why, and it is tried again.

    A spreadsheet can save its older view of the file over it at any time, even after the session.
    So the file is written whole once it has been changed from outside, and it has a backup.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self.rows = read_events(path)
        self.failure: OSError | None = None
        self._changes: SimpleQueue[Mapping[int, EventRow] | None] = SimpleQueue()
        self._lines = [HEADER.encode(), *(row.line().encode() for row in self.rows)]
        self._copies = (_Copy(backup(path)), _Copy(path))
        self._thread = threading.Thread(target=self._keep_saving, name="events", daemon=True)
        self._thread.start()

    def add(self, row: EventRow) -> int:
        self.rows.append(row)
        self._changes.put({len(self.rows) - 1: row})
        return len(self.rows) - 1

    def amend(self, changes: Mapping[int, Mapping[str, Any]]) -> None:
        """New values of columns, by row. They reach the file together or not at all."""
        rows = {index: replace(self.rows[index], **values) for index, values in changes.items()}
        for index, row in rows.items():
            self.rows[index] = row
        if rows:
            self._changes.put(rows)

    def close(self) -> None:
        self._changes.put(None)
        self._thread.join()
        if self.failure:
            # A spreadsheet may have the file locked. Readers prefer this one while it exists.
            write_atomically(unsaved(self._path), b"".join(self._lines))

    def _keep_saving(self) -> None:
        is_closing = False
        while not is_closing:
            changes = self._next_changes()
            is_closing = None in changes
            try:
                self._save({i: row for each in changes for i, row in (each or {}).items()})
                self.failure = None
            except OSError as error:
                if not self.failure:
                    _log.error("events.tsv cannot be written: %s", error)
                self.failure = error

    def _next_changes(self) -> list[Mapping[int, EventRow] | None]:
        try:
            first = self._changes.get(timeout=_LOOK_EVERY_S)
        except Empty:
            return []
        return [first, *(self._changes.get() for _ in range(self._changes.qsize()))]

    def _save(self, rows: Mapping[int, EventRow]) -> None:
        for index, row in sorted(rows.items()):
            self._lines[index + 1 : index + 2] = [row.line().encode()]
        for copy in self._copies:
            copy.first_stale = min([copy.first_stale, *(index + 1 for index in rows)])
        for copy in self._copies:
            copy.bring_up_to(self._lines)
        unsaved(self._path).unlink(missing_ok=True)


class _Copy:
    """One file of the lines. `first_stale` is the first line that may differ from the file's."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._written: list[bytes] = []
        self._stamp: tuple[int, int, int] | None = None
        self.first_stale = 0

    def bring_up_to(self, lines: list[bytes]) -> None:
        old = self._written[self.first_stale :]
        new = lines[self.first_stale :]
        is_as_left = self._stamp is not None and self._stamp == self._present_stamp()
        if is_as_left and not new:
            return
        if self._stamp is not None and not is_as_left:
            self._keep_what_was_saved()
        # If a write fails, nothing is known of the file.
        self._stamp = None
        if is_as_left and all(len(a) == len(b) for a, b in zip(old, new, strict=False)):
            with self._path.open("r+b") as file:
                file.seek(-sum(map(len, old)), os.SEEK_END)
                file.write(b"".join(new))
                file.flush()
                os.fsync(file.fileno())
        else:
            write_atomically(self._path, b"".join(lines))
        self._written[self.first_stale :] = new
        self.first_stale = len(lines)
        inode, _, changed_ns = self._present_stamp()
        self._stamp = (inode, sum(map(len, lines)), changed_ns)

    def _present_stamp(self) -> tuple[int, int, int]:
        try:
            status = self._path.stat()
        except FileNotFoundError:
            return (0, 0, 0)
        return (status.st_ino, status.st_size, status.st_mtime_ns)

    def _keep_what_was_saved(self) -> None:
        """Somebody may have typed into the spreadsheet."""
        saved = self._path.read_bytes() if self._path.exists() else b""
        if saved and not b"".join(self._written).startswith(saved):
            names = (self._path.with_name(f"events.edited-{number}.txt") for number in count(1))
            kept = next(name for name in names if not name.exists())
            write_atomically(kept, saved)
            _log.warning("Another program saved %s. Its version is in %s", self._path, kept)
