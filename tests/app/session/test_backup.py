"""A backup is verified, keeps what it replaces, and survives an interruption."""

import os
import shutil

import pytest

from app.session import backup
from app.session.backup import back_up, backup_state
from protocols import InputError
from tests.commands import tactilab


@pytest.fixture
def root(tmp_path):
    for name in ("P01/events.tsv", "P01/recording-1.xdf", "P02/events.tsv", "participants.tsv"):
        (path := tmp_path / "study" / name).parent.mkdir(exist_ok=True, parents=True)
        path.write_text(name)
    return tmp_path / "study"


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_text("utf-8")
        for p in folder.rglob("*")
        if p.is_file()
    }


def test_a_changed_file_is_copied_and_nothing_is_deleted(root, tmp_path):
    to = tmp_path / "disk"
    assert not backup_state(root).to
    tactilab("backup", root, "--to", to)
    first = contents(root)
    assert contents(to) == first and backup_state(root).waiting == ()
    shutil.rmtree(root / "P02")
    for text in ("second", "and third"):
        (root / "participants.tsv").write_text(text)
        assert backup_state(root).waiting == ("participants.tsv",)
        assert back_up(root, to).changed == 1
    assert contents(to).items() >= (first | {"participants.tsv": "and third"}).items()
    kept = sorted(path.read_text("utf-8") for path in to.glob("participants.20*.tsv"))
    assert kept == ["participants.tsv", "second"]


def test_a_copy_that_has_rotted_is_found_by_its_checksum(root, tmp_path):
    back_up(root, to := tmp_path / "disk")
    status = (copy := to / "P01" / "events.tsv").stat()
    copy.write_text("P01/events.tsX")
    os.utime(copy, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert back_up(root, to).changed == 1 and copy.read_text("utf-8") == "P01/events.tsv"


def test_a_disk_that_garbles_is_reported_and_the_earlier_copy_stays(root, tmp_path, monkeypatch):
    back_up(root, to := tmp_path / "disk")
    before = contents(to)
    (root / "participants.tsv").write_text("new")
    monkeypatch.setattr(backup.shutil, "copyfileobj", lambda _, copy, __: copy.write(b"now"))
    done = back_up(root, to)
    assert "another checksum" in done.problems[0] and "not complete" in str(done)
    assert contents(to) == before and backup_state(root).waiting == ("participants.tsv",)


def test_what_an_interruption_left_is_finished_the_next_time(root, tmp_path):
    (tmp_path / "disk" / "P01").mkdir(parents=True)
    (tmp_path / "disk" / "P01" / ".recording-1.xdf.tactilab-copying").write_text("P01/rec")
    assert not back_up(root, tmp_path / "disk").problems
    assert contents(tmp_path / "disk") == contents(root)


def test_a_backup_inside_the_study_is_refused(root):
    with pytest.raises(InputError, match="one inside the other"):
        back_up(root, root / "backup")
