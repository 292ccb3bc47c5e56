"""Tables of answers as other programs write them. Each has its right result, or a clear refusal."""

import csv
import json
from statistics import NormalDist

import numpy as np
import pytest

from analysis import analyze_files, analyze_session, summarise
from protocols import InputError
from tests.analysis.writers import eeg, write_brainvision
from tests.commands import simulate

# Twenty trials: 16 right, with a median of 475 ms, then 2 wrong, and 2 with no answer.
TRIALS = [("fj"[n % 2], 1, 400 + 10 * n) for n in range(16)] + [("f", 0, 900), ("j", 0, 910)]
TRIALS += [(None, None, None)] * 2


def analysed(folder, columns, rows, name="answers.csv", encoding="utf-8", form=None, **options):
    with (folder / name).open("w", newline="", encoding=encoding) as file:
        csv.writer(file, **form or {}).writerows([columns, *rows] if columns else rows)
    changes = {"options": options}
    return analyze_files([folder / name], analysis="behaviour", out=folder / "out", changes=changes)


def psychopy():
    own = ["key_resp.keys", "key_resp.corr", "key_resp.rt"]
    columns = ["participant", "practice.thisN", "blocks.thisN", "trials.thisN", *own]
    columns += [*(f"trials.{name}" for name in own), "go_on.keys", "go_on.rt"]
    screen = ["P1", "", "", "", *[""] * 6, "space", 3.2]
    practice = [["P1", n, "", "", "f", 0, 2.5, *[""] * 5] for n in range(4)]
    answers = [
        [key, right or 0, ms and ms / 1000] if key else ["None", 0, ""] for key, right, ms in TRIALS
    ]
    trials = [["P1", "", 0, n, *cells, *cells, "", ""] for n, cells in enumerate(answers)]
    pause = ["P1", "", 0, "", *[""] * 6, "space", 9.1]
    return {"columns": columns, "rows": [screen, *practice, *trials, pause, screen]}


def jspsych():
    rows = [
        ["null", "", "null", "preload", ""],
        [2500, "Welcome", " ", "html-keyboard-response", ""],
    ]
    for key, right, ms in TRIALS:
        rows.append(["null", "+", "null", "html-keyboard-response", ""])
        rows.append(
            [ms or "null", "tap", key or "null", "html-keyboard-response", json.dumps(bool(right))]
        )
    rows.append([7000, "", '{"age": "30"}', "survey-text", ""])
    columns = ["rt", "stimulus", "response", "trial_type", "correct", "trial_index"]
    return {
        "columns": columns,
        "rows": [[*row, n] for n, row in enumerate(rows)],
        "form": {"quoting": csv.QUOTE_ALL},
    }


def opensesame():
    columns = [
        "acc",
        "avg_rt",
        "correct",
        "correct_kb",
        "correct_response",
        "practice",
        "response",
        "response_kb",
    ]
    columns += [
        "response_time",
        "response_time_kb",
        "response_time_welcome",
        "response_welcome",
        "subject_nr",
    ]
    rows = [
        [
            100,
            450,
            right or 0,
            right or 0,
            "f",
            practice,
            key or "None",
            key or "None",
            ms or 2000,
            ms or 2000,
            3100,
            "space",
            3,
        ]
        for practice, trials in (("yes", TRIALS[15:]), ("no", TRIALS))
        for key, right, ms in trials
    ]
    return {"columns": columns, "rows": rows}


def eprime():
    header = [
        "ExperimentName",
        "Subject",
        "Running",
        "Intro.RT",
        "Fix.RT",
        "Stim.ACC",
        "Stim.CRESP",
        "Stim.RESP",
        "Stim.RT",
        "Stim.RTTime",
    ]
    rows = [
        ["touch", 4, running, 5120, 0, right or 0, "f", key or "", ms or 0, 70_000 + n]
        for running, trials in (("PracList", TRIALS[15:]), ("TrialList", TRIALS))
        for n, (key, right, ms) in enumerate(trials)
    ]
    form = {"delimiter": "\t"}
    return {
        "columns": None,
        "rows": [["C:\\touch-4-1.edat3"], header, *rows],
        "name": "touch.txt",
        "encoding": "utf-16",
        "form": form,
    }


def matlab():
    rows = [
        [n, "fj".index(key) + 1 if key else 0, right if key else "NaN", ms / 1000 if ms else "NaN"]
        for n, (key, right, ms) in enumerate(TRIALS)
    ]
    return {"columns": ["Trial", "Resp", "Acc", "RT"], "rows": rows, "name": "results.txt"}


def with_a_code(code):
    return {
        "columns": ["key_press", "correct", "RT (ms)"],
        "rows": [[ord(k) if k else -1, r if k else -1, ms or code] for k, r, ms in TRIALS],
    }


@pytest.mark.parametrize(
    "table",
    [psychopy(), jspsych(), opensesame(), eprime(), matlab(), with_a_code(-1), with_a_code(9999)],
    ids=["PsychoPy", "jsPsych", "OpenSesame", "E-Prime", "MATLAB", "-1", "9999"],
)
def test_each_programs_table_gives_the_same_trials(tmp_path, table):
    columns, rows = table["columns"], table["rows"]
    rest = {key: table[key] for key in table.keys() - {"columns", "rows"}}
    results = analysed(tmp_path, columns, rows, **rest)
    (whole,) = results["behaviour"]["conditions"]
    assert (whole["trials"], whole["answered"], whole["response_time_s"]) == (
        20,
        18,
        pytest.approx(0.475),
    )
    both_readings = "gives 80.0% right. Without them it is 88.9%" in " ".join(results["warnings"])
    assert whole["accuracy"] == (0.8 if both_readings else pytest.approx(16 / 18))
    # Eight of nine are right for each key, and z(8.5 / 10) is 1.0364.
    assert whole["d_prime"] == pytest.approx(2 * 1.0364, abs=1e-3)


@pytest.mark.parametrize(
    ("column", "practice", "real"),
    [
        ("exp_stage", "Practice", "test"),
        ("is_practice", 1, 0),
        ("trials_practice.thisN", 0, ""),
        ("list", "warmup", "A"),
    ],
)
def test_practice_is_left_out_however_it_is_marked(tmp_path, column, practice, real):
    rows = [[practice, "", 0]] * 5 + [[real, n, 1] for n in range(20)]
    results = analysed(tmp_path, [column, "trials.thisN", "correct"], rows)
    assert results["behaviour"]["conditions"][0]["accuracy"] == 1
    assert "5 rows are of practice" in results["warnings"][0]


@pytest.mark.parametrize(
    "column", ["SubjectNumber", "participant_number", "subNum", "Participant Private ID"]
)
def test_a_column_of_participants_is_known_by_its_many_names(tmp_path, column):
    results = analysed(tmp_path, [column, "correct"], [[n // 20, int(n < 30)] for n in range(40)])
    assert [row["accuracy"] for row in results["behaviour"]["conditions"]] == [1, 0.5]


def test_two_questions_on_one_plugin_stay_apart_and_a_code_is_no_rating(tmp_path):
    asked = [("How pleasant?", 80 + n % 3) for n in range(9)] + [
        ("How intense?", 20 + n % 3) for n in range(9)
    ]
    rows = [[900, *pair, "html-slider-response", 0] for pair in [*asked, ("How intense?", -99)]]
    results = analysed(tmp_path, ["rt", "stimulus", "response", "trial_type", "trial_index"], rows)
    assert [row["rating"] for row in results["behaviour"]["conditions"]] == [81, 21]


def test_one_decimal_comma_settles_its_column(tmp_path):
    results = analysed(
        tmp_path,
        ["rt", "correct"],
        [["0,45", 1], ["1,909", 1], ["1,911", 1]],
        form={"delimiter": ";"},
    )
    assert results["behaviour"]["conditions"][0]["response_time_s"] == 1.909


@pytest.mark.parametrize(
    ("columns", "rows"),
    [
        (["trials.intensity", "trials.response"], [[1, 0], [2, 1]]),
        (["response", "correct"], [["yes", "yes"], ["no", "no"]]),
    ],
)
def test_a_column_with_two_readings_is_refused_with_both(tmp_path, columns, rows):
    with pytest.raises(InputError, match=r"could .* or whether .*columns\.correct="):
        analysed(tmp_path, columns, rows)


def test_two_columns_that_could_be_the_same_thing_are_both_named(tmp_path):
    columns = ["correct", "key_resp.keys", "key_resp.corr", "key_resp.rt"]
    rows = [[n % 2, (n + (n >= 36)) % 2, int(n < 36), 0.4] for n in range(40)]
    with pytest.raises(InputError, match=r"both correct and key_resp\.corr.*columns\.correct"):
        analysed(tmp_path, columns, rows)
    changes = {"options": {"columns": {"correct": "key_resp.corr"}}}
    results = analyze_files(
        [tmp_path / "answers.csv"], analysis="behaviour", out=tmp_path / "out", changes=changes
    )
    assert results["behaviour"]["conditions"][0]["accuracy"] == 0.9
    with pytest.raises(InputError, match="could be the key to press, or whether"):
        analysed(tmp_path, columns[:2], [row[:2] for row in rows])


def curve(levels, midpoint, sd, floor):
    """Each trial's level, and whether it succeeds, with exactly the expected numbers."""
    for level in levels:
        hits = round(40 * (floor + (1 - floor) * NormalDist(midpoint, sd).cdf(level)))
        yield from ((level, n, n < hits) for n in range(40))


def two_choices(levels, midpoint, sd):
    return [
        [x, "fj"[(n + (not hit)) % 2], int(hit)] for x, n, hit in curve(levels, midpoint, sd, 0.5)
    ]


def felt(catch_level=None):
    rows = [
        [x, "yes" if hit else "no", int(hit)] for x, _, hit in curve(range(-30, -11, 3), -21, 3, 0)
    ]
    return rows + ([] if catch_level is None else [[catch_level, "no", 1]] * 40)


def with_strays():
    rows = two_choices(range(1, 8), 4, 1)
    for at, key in ((30, "g"), (70, "k"), (75, "d")):
        rows[at][1] = key
    return rows


def against_a_standard():
    trials = curve([20, 24, 28, 32, 36, 40], 31, 4, 0)
    return [[x, "higher" if hit else "lower", int(hit == (x > 30))] for x, _, hit in trials]


@pytest.mark.parametrize(
    ("rows", "threshold"),
    [
        (with_strays(), 4),
        (two_choices(range(-12, 10, 3), -2, 3), -2),
        (felt(), -21),
        (felt(catch_level=0), -21),
        (felt(catch_level=-999), -21),
        ([row[:2] for row in felt()], -21),
        (against_a_standard(), 31),
    ],
    ids=["stray keys", "dB", "felt", "catch at 0", "catch at -999", "not scored", "standard"],
)
def test_a_threshold_whatever_the_levels_sign(tmp_path, rows, threshold):
    results = analysed(tmp_path, ["Level (dB)", "response", "correct"][: len(rows[0])], rows)
    found = results["behaviour"]["thresholds"][-1]
    assert (found["value"], found["unit"]) == (pytest.approx(threshold, abs=0.2), "dB")
    assert found["is_bracketed"]


def test_levels_of_both_signs_with_no_answers_are_not_guessed(tmp_path):
    rows = [[x, right] for x, _, right in two_choices(range(-12, 10, 3), -2, 3)]
    results = analysed(tmp_path, ["level", "correct"], rows)
    assert not results["behaviour"]["thresholds"] and "Set curve to" in results["warnings"][0]


def test_an_attenuation_gets_no_threshold(tmp_path):
    results = analysed(tmp_path, ["level", "response"], [[-row[0], row[1]] for row in felt()])
    assert not results["behaviour"]["thresholds"] and "success falls" in results["warnings"][0]


def test_several_participants_are_never_pooled(tmp_path):
    rows = [["A", *row, 500] for row in two_choices(range(1, 8), 3, 1)]
    rows += [["B", *row, 700] for row in two_choices(range(1, 8), 5, 1)]
    names = {
        "participant": "Proband",
        "level": "Strom_mA",
        "response": "Taste",
        "correct": "Richtig",
        "rt_ms": "Zeit",
    }
    with (path := tmp_path / "all.csv").open("w", newline="") as file:
        csv.writer(file).writerows([names.values(), *rows])
    results = analyze_files(
        [path], analysis="behaviour", out=tmp_path, changes={"options": {"columns": names}}
    )
    found = {(m["participant"], m["name"]): (m["value"], m["unit"]) for m in results["measures"]}
    for person, (threshold, time_s) in {"A": (3, 0.5), "B": (5, 0.7)}.items():
        assert found[person, "threshold"] == (pytest.approx(threshold, abs=0.1), "mA")
        assert found[person, "response_time"] == (time_s, "s")
    assert all(row["trials"] == 280 for row in results["behaviour"]["conditions"])


def test_each_cell_is_set_against_its_own_blanks_and_one_key_is_enough(tmp_path):
    rows = []
    for hand, alarms in (("left", 2), ("right", 10)):
        rows += [[hand, "touch", "space" * (n < 16), int(n < 16)] for n in range(20)]
        rows += [[hand, "blank", "space" * (n < alarms), int(n >= alarms)] for n in range(20)]
    results = analysed(
        tmp_path, ["hand", "condition", "response", "correct"], rows, by=["hand", "condition"]
    )
    cells = {
        row["condition"]: row.get("false_alarms") for row in results["behaviour"]["conditions"]
    }
    assert (cells["left/touch"], cells["right/touch"]) == (0.1, 0.5)


@pytest.mark.parametrize(
    ("example", "unit"), [("detection", "mA"), ("temporal-order", "ms"), ("discrimination", "")]
)
def test_a_sessions_threshold_has_its_unit(tmp_path, example, unit):
    results = analyze_session(simulate(tmp_path, f"examples/{example}"))
    assert results["behaviour"]["thresholds"][0]["unit"] == unit
    assert f" {unit} (95%".replace("  ", " ") in results["summary"][0]


def test_bids_sidecars_are_inherited_and_the_nearest_wins(tmp_path):
    data, onsets, _ = eeg(trials=20)
    (folder := tmp_path / "sub-01" / "eeg").mkdir(parents=True)
    write_brainvision(str(folder / "sub-01_task-touch_eeg"), 256, data, [])
    first, *rest = summarise(folder / "sub-01_task-touch_eeg.vhdr")["eeg_channels"]
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "task-touch_channels.tsv").write_text(f"name\ttype\n{first}\tECG\n")
    (tmp_path / "task-other_channels.tsv").write_text(f"name\ttype\n{rest[0]}\tECG\n")
    (tmp_path / "task-touch_events.tsv").write_text(
        "onset\ttrial_type\n" + "".join(f"{at / 256}\ttap\n" for at in onsets)
    )
    (tmp_path / "eeg.json").write_text('{"PowerLineFrequency": 50}')
    (tmp_path / "task-touch_eeg.json").write_text('{"PowerLineFrequency": 60}')
    (folder / "sub-01_task-touch_eeg.json").write_text('{"TaskName": "touch"}')
    results = analyze_files([tmp_path], analysis="average", classes=["tap"], out=tmp_path / "out")
    assert np.load(tmp_path / "out" / "waveforms.npz")["channels"].tolist() == rest
    assert "notch at 59.5–60.5 Hz" in results["methods"]
