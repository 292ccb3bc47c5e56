"""Keeps `events.tsv` up to date from a thread, so that no disk write is on the timed path."""

import logging
import os
import threading
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from protocols.formats.events import HEADER, EventRow, read_events, unsaved
from protocols.formats.saving import write_atomically

_RETRY_S = 0.3
_log = logging.getLogger(__name__)


class EventsFile:
    """New rows are appended, and `open` becomes `done` in place. Any other change is rare, and
    replaces the file whole. While writing fails, `failure` says why, and it is tried again.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self.rows = read_events(path)
        self.failure: OSError | None = None
        self._changes: SimpleQueue[Mapping[int, EventRow] | None] = SimpleQueue()
        self._lines = [row.line().encode() for row in self.rows]
        self._is_intact = False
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
            write_atomically(unsaved(self._path), HEADER.encode() + b"".join(self._lines))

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
                self.failure, self._is_intact = error, False

    def _next_changes(self) -> list[Mapping[int, EventRow] | None]:
        try:
            first = self._changes.get(timeout=_RETRY_S if self.failure else None)
        except Empty:
            return []
        return [first, *(self._changes.get() for _ in range(self._changes.qsize()))]

    def _save(self, rows: Mapping[int, EventRow]) -> None:
        first = min(rows, default=len(self._lines))
        old = self._lines[first:]
        for index, row in sorted(rows.items()):
            self._lines[index : index + 1] = [row.line().encode()]
        new = self._lines[first:]
        if not self._is_intact or any(len(a) != len(b) for a, b in zip(old, new, strict=False)):
            write_atomically(self._path, HEADER.encode() + b"".join(self._lines))
            unsaved(self._path).unlink(missing_ok=True)
            self._is_intact = True
            return
        with self._path.open("r+b") as file:
            file.seek(-sum(map(len, old)), os.SEEK_END)
            file.write(b"".join(new))
            file.flush()
            os.fsync(file.fileno())
