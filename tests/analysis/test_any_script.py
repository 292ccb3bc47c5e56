"""Names in any script are exported, and can be read in figures."""

import pytest

from analysis import export_bids
from analysis.report import figures, fonts
from tests.commands import QUICK, simulate


def bars():
    figure, (axes,) = figures.panels()
    axes.bar(["左手", "右手"], [1, 2], label="左手 (left)")
    axes.legend()
    return figure, axes


def test_a_figure_uses_a_font_that_has_the_script():
    """Matplotlib warns of each character that it draws as a box, and a warning fails a test."""
    if fonts.family_for("左") is None:
        pytest.skip("this computer has no Chinese font")
    assert figures.picture(bars()[0], "Bars.").caption == "Bars."


def test_without_such_a_font_the_caption_spells_the_names_out(monkeypatch):
    monkeypatch.setattr(fonts, "family_for", lambda c: None if ord(c) > 0x3000 else "DejaVu Sans")
    figure, axes = bars()
    assert figures.picture(figure, "Bars.").caption == "Bars. [1] is 左手, [2] is 右手."
    assert [label.get_text() for label in axes.get_xticklabels()] == ["[1]", "[2]"]


def test_a_chinese_protocol_joins_a_dataset_whose_table_excel_has_saved(tmp_path):
    (protocol := tmp_path / "p.yaml").write_text(
        QUICK.read_text("utf-8").replace("name: quick", "name: 触觉"), encoding="utf-8"
    )
    export_bids(simulate(tmp_path, protocol, max_trials=2), root := tmp_path / "bids")
    table = root / "participants.tsv"
    header, row = table.read_text(encoding="utf-8-sig").splitlines()
    table.write_bytes(f'{header}\tremark\r\n{row}\t"Müller, ""left"""\r\n'.encode("cp1252"))
    folder = export_bids(simulate(tmp_path, protocol, participant="王", max_trials=2), root)
    _, first, second = table.read_text(encoding="utf-8").splitlines()
    assert first.endswith('\tMüller, "left"') and "\t王\t" in second
    assert all(path.name.isascii() for path in folder.rglob("*"))
