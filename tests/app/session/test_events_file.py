import errno
from contextlib import closing

import pytest

from app.session.runner import events_file
from app.session.runner.events_file import EventsFile
from protocols.formats.events import HEADER, EventRow, read_events, unsaved
from tests.commands import wait_for


def test_each_event_is_on_disk_moments_later_and_a_torn_line_is_mended(tmp_path):
    (path := tmp_path / "events.tsv").write_text(
        HEADER + EventRow(1, 0, "a").line() + "2.5\t0\tcut sho", newline="\n"
    )
    with closing(EventsFile(path)) as log:
        for number, status in enumerate(("done", "interrupted", "done"), 2):
            index = log.add(EventRow(number, 0, "b", status="open"))
            wait_for(lambda: read_events(path) == log.rows)
            log.amend({index: {"status": status}})
            wait_for(lambda: read_events(path) == log.rows)
    assert [row.onset for row in read_events(path)] == [1, 2, 3, 4]


def test_rows_survive_a_file_that_stays_locked(tmp_path, monkeypatch):
    def locked(target, content):
        if target == path:
            raise PermissionError
        target.write_bytes(content)

    (path := tmp_path / "events.tsv").write_text(HEADER, newline="\n")
    with monkeypatch.context() as patch:
        patch.setattr(events_file, "write_atomically", locked)
        with closing(EventsFile(path)) as log:
            log.add(EventRow(1, 0, "a"))
    assert path.read_text("utf-8") == HEADER and len(read_events(path)) == 1
    EventsFile(path).close()
    assert not unsaved(path).exists() and len(read_events(path)) == 1


def test_rows_wait_in_memory_while_the_disk_is_full(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (path := tmp_path / "events.tsv").write_text(HEADER)
    with closing(EventsFile(path)) as log:
        with monkeypatch.context() as patch:
            patch.setattr(events_file, "write_atomically", full)
            log.add(EventRow(1, 0, "a"))
            assert wait_for(lambda: log.failure).errno == errno.ENOSPC
        wait_for(lambda: not log.failure)
    assert [row.event for row in read_events(path)] == ["a"]


def as_a_spreadsheet_saves(path, text, encoding="utf-16"):
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
@pytest.mark.parametrize("rows_after", [0, 3])
def test_a_spreadsheet_that_saves_during_the_session_costs_no_row(tmp_path, encoding, rows_after):
    (path := tmp_path / "events.tsv").write_text(HEADER)
    with closing(EventsFile(path)) as log:
        first = log.add(EventRow(1, 0, "stimulus", trial=1, status="open"))
        opened = wait_for(
            lambda: read_events(path) and "stimulus" in (t := path.read_text("utf-8")) and t
        )
        log.amend({first: {"status": "done"}})
        log.add(EventRow(2, 0, "stimulus", trial=2))
        wait_for(lambda: path.read_text("utf-8").count("stimulus") == 2)
        as_a_spreadsheet_saves(path, opened.replace("stimulus", "typed"), encoding)
        for number in range(3, 3 + rows_after):
            log.add(EventRow(number, 0, "stimulus", trial=number))
    assert path.read_text("utf-8") == HEADER + "".join(row.line() for row in log.rows)
    assert "typed" in (tmp_path / "events.edited-1.txt").read_text(encoding)


@pytest.mark.parametrize("later", [0, 2])
def test_one_that_saves_after_the_session_costs_none_either_but_an_edit_counts(tmp_path, later):
    (path := tmp_path / "events.tsv").write_text(HEADER)
    rows = [EventRow(1000.123456 + n, 0, "stimulus", trial=n) for n in range(1, 4 + later)]
    with closing(EventsFile(path)) as log:
        for row in rows:
            log.add(row)
    lines = path.read_text("utf-8").replace("123456", "123").splitlines(keepends=True)
    as_a_spreadsheet_saves(path, "".join([*lines[:3], lines[3].replace("done", "open")]))
    assert read_events(path, (warnings := []).append) == rows and "events.backup" in warnings[0]
    as_a_spreadsheet_saves(path, "".join([lines[0], *lines[2:]]))
    assert [row.trial for row in read_events(path)] == [row.trial for row in rows[1:]]
