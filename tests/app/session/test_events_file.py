import errno
from contextlib import closing

from app.session.runner import events_file
from app.session.runner.events_file import EventsFile
from protocols.formats.events import HEADER, EventRow, read_events
from tests.commands import wait_for


def test_each_event_is_on_disk_moments_later_and_a_torn_line_is_mended(tmp_path):
    (path := tmp_path / "events.tsv").write_text(
        HEADER + EventRow(1, 0, "a").line() + "2.5\t0\tcut sho"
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

    (path := tmp_path / "events.tsv").write_text(HEADER)
    with monkeypatch.context() as patch:
        patch.setattr(events_file, "write_atomically", locked)
        with closing(EventsFile(path)) as log:
            log.add(EventRow(1, 0, "a"))
    assert path.read_text() == HEADER and len(read_events(path)) == 1
    EventsFile(path).close()
    assert list(tmp_path.iterdir()) == [path] and len(read_events(path)) == 1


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
