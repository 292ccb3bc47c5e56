"""Files of format 4 must open, whole, in every release. Never regenerate them."""

import hashlib
import shutil
from pathlib import Path

import pytest

from analysis import analyze_session
from protocols import compile_plan, load_protocol
from tests.commands import events, stored, tactilab, trials

KEPT = Path(__file__).with_name("format_4")


def test_the_session_is_analysed_and_goes_on_with_its_state(tmp_path):
    """It has no EEG, and stopped three trials into the second run of its criterion block."""
    folder = shutil.copytree(KEPT / "session", tmp_path / "session")
    assert analyze_session(folder)["trials"]["done"] == 11
    tactilab("resume", folder, "--unattended")
    done = events(folder, event="stimulus", status="done")
    assert [row["block"] for row in done] == ["find-1"] * 8 + ["find-2"] * 8 + ["use"] * 4
    nudges = {(row["block"], row["level"]) for row in events(folder, event="nudge")}
    assert nudges == {("find-1", "0.1"), ("find-2", "0.2"), ("use", "0.3")}
    assert stored(folder, "session.json")["cell"]["number"] == 2


def test_corrections_of_format_1_still_apply(tmp_path):
    folder = shutil.copytree(KEPT / "session", tmp_path / "session")
    shutil.copy(KEPT.with_name("corrections_1") / "corrections.json", folder)
    analyze_session(folder)
    assert trials(folder).usable.tolist()[:4] == [1, 0, 1, 1]
    assert "a door slammed" in (folder / "report.html").read_text("utf-8")


def test_corrections_of_a_whole_session_still_apply(tmp_path):
    folder = shutil.copytree(KEPT / "session", tmp_path / "session")
    shutil.copy(KEPT.with_name("corrections_1_session") / "corrections.json", folder)
    analyze_session(folder)
    assert set(zip(trials(folder).participant, trials(folder).visit, strict=True)) == {
        ("P03", "post")
    }
    assert "only in the break" in (folder / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "digest"), [("protocol", "b899387c0b1b9865"), ("location", "9ab63ee7df72ca43")]
)
def test_a_seed_gives_the_plan_that_it_gave(name, digest):
    plan = compile_plan(load_protocol(KEPT / f"{name}.yaml"), 4, 2)
    assert hashlib.sha256(plan.to_tsv().encode()).hexdigest().startswith(digest)
