"""Protocols and sheets that are damaged as people damage them, judged at the devices' end."""

import tempfile
from pathlib import Path

from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

from protocols import InputError
from tests.app.session.virtual_lab import Lab, arm
from tests.protocols.written import written

# The stimulus, the key of its strength, and the strongest that there is.
STIMULI = (
    ("device: electrical", "level", 4),
    ("device: electrical", "share", 1),
    ("device: vibrators, output: left", "level", 1),
)
NAMES = ("level", "intensity", "ma", "amp", "x", "pulse_size")
TOTALS = ("Total", "Sum", "Summe", "Gesamt", "Totale", "Итого", "合計")


@st.composite
def studies(draw):
    """A valid one. Its strengths are weak, so that a default or a sum is stronger."""
    device, key, most = draw(st.sampled_from(STIMULI))
    name, count = draw(st.sampled_from(NAMES)), draw(st.integers(2, 4))
    columns = draw(st.permutations([name, "code", "texture"]))
    rows = [["name", *columns]]
    for number in range(1, count + 1):
        cells = {name: f"{most * draw(st.integers(1, 5)) / 20:g}", "texture": "silk"}
        rows.append([f"c{number}", *(cells.get(column, str(number + 1)) for column in columns)])
    return {
        "rows": rows,
        "device": device,
        "key": key,
        "strength": f"${name}",
        "default": draw(st.sampled_from([None, "settings", "values"])),
        "default_keys": f"{{{name}: {most}}}",
        "is_sheet": draw(st.booleans()),
        "column": columns.index(name) + 1,
    }


def slip_in(draw, word):
    at = draw(st.integers(0, len(word) - 1))
    letter = draw(st.sampled_from("aelvq"))
    swapped = word[:at] + word[at : at + 2][::-1] + word[at + 2 :]
    slips = [swapped, word[:at] + word[at + 1 :], word[:at] + letter + word[at:]]
    return draw(st.sampled_from([*slips, word[:at] + letter + word[at + 1 :]]))


def blank_cell(draw, study):
    row = draw(st.sampled_from(study["rows"]))
    row[draw(st.sampled_from([study["column"], 1, 2, 3]))] = draw(
        st.sampled_from(["", " ", "None"])
    )


def slip_in_a_heading(draw, study):
    study["rows"][0][study["column"]] = slip_in(draw, study["rows"][0][study["column"]])


def slip_in_one_condition(draw, study):
    study["is_sheet"] = False
    study["slip"] = (
        draw(st.integers(1, len(study["rows"]) - 1)),
        slip_in(draw, study["strength"][1:]),
    )


def slip_in_the_step(draw, study):
    part = draw(st.sampled_from(["key", "strength"]))
    study[part] = slip_in(draw, study[part])


def forgotten_key(draw, study):
    """An unused column whose name says nothing of a strength gets only a warning."""
    assume(study["strength"] not in ("$x", "$pulse_size"))
    study["key"] = None


def stray_row(draw, study):
    rows, column = study["rows"], study["column"]
    stray = draw(st.sampled_from([["checked by AB", "", "", ""], list(rows[0]), None, None]))
    if stray is None:
        stray = [draw(st.sampled_from(TOTALS)), "", "", ""]
        stray[column] = f"{sum(float(row[column]) for row in rows[1:]):g}"
    rows.insert(draw(st.sampled_from([1, len(rows)])), stray)


def moved_column(draw, study):
    """Its cells are dragged to the right edge, with or without their heading."""
    study["is_sheet"], with_heading = True, draw(st.booleans())
    for row in study["rows"]:
        is_moved = with_heading or row is not study["rows"][0]
        row.append(row[study["column"]] if is_moved else "")
        row[study["column"]] = "" if is_moved else row[study["column"]]


def deleted_cell(draw, study):
    study["is_sheet"] = True
    row = draw(st.sampled_from(study["rows"][1:]))
    row[study["column"] :] = [*row[study["column"] + 1 :], ""]


DAMAGES = (
    *(blank_cell, slip_in_a_heading, slip_in_one_condition, slip_in_the_step),
    *(forgotten_key, stray_row, moved_column, deleted_cell),
)


def peaks_of(study):
    """By condition, the volts at the card or the largest sample at the sound card."""
    with tempfile.TemporaryDirectory() as name:
        folder, (heading, *rows) = Path(name), study["rows"]
        (folder / "sheet.csv").write_text("\n".join(map(",".join, study["rows"])), "utf-8")
        listed = []
        for number, row in enumerate(rows, 1):
            keys = list(heading)
            if study.get("slip", [0])[0] == number:
                keys[study["column"]] = study["slip"][1]
            listed.append(f"{{{', '.join(f'{k}: {v}' for k, v in zip(keys, row, strict=True))}}}")
        strength = f", {study['key']}: {study['strength']}" if study["key"] is not None else ""
        stimulus = f"stimulate: [{{{study['device']}{strength}}}]"
        path = written(
            folder,
            conditions="{table: sheet.csv}" if study["is_sheet"] else f"[{', '.join(listed)}]",
            trial=f"[{{event: stimulus, duration_s: 0.05, {stimulus}}}, {{event: b, duration_s: 0.1}}]",  # noqa: E501
            **{study["default"]: study["default_keys"]} if study["default"] else {},
        )
        lab = Lab(folder, path).play((0.2, arm()), (5, "stop"), confirms="experimenter")
        return {
            row.condition: max(s.peak for s in spans if abs(s.start_s - row.onset) < 0.01)
            for row in lab.named("stimulus")
            if (spans := [*lab.ni.spans, *lab.card.spans])
        }


@settings(max_examples=300, phases=[Phase.generate])
@given(studies(), st.sampled_from(DAMAGES), st.data())
def test_no_damage_gives_a_stronger_stimulus_without_a_refusal(study, damage, data):
    meant = peaks_of(study)
    assert len(meant) == len(study["rows"]) - 1
    before = repr(study)
    damage(data.draw, study)
    assume(repr(study) != before)
    try:
        peaks = peaks_of(study)
    except InputError:
        return
    for condition, peak in peaks.items():
        assert peak <= 1.001 * meant.get(condition, max(meant.values())), study
