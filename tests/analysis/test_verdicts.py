"""Sessions with mishaps and corrections: the table, the report and the exports all obey."""

import json

import pytest

from analysis import analyze_session, export_bids, load_epochs
from analysis.controls.running import run_controls
from analysis.datasets import read_session
from app.cli.main import main
from app.session.request import Request
from app.session.simulation.offline import record_simulation
from hardware import load_rig
from hardware.rig import SimulationConfig
from protocols import load_protocol
from tests.commands import SHORT, SHORT_EXAMPLES, simulate, stored, trials
from tests.stages import prepared


def acted_out(root, study, settings=None, seed=1, effect=1, **simulation):
    rig = load_rig("simulated").model_copy(update={"simulation": SimulationConfig(**simulation)})
    protocol = load_protocol(study, SHORT[study] | (settings or {}))
    return record_simulation(Request(protocol, rig, "P01", root, seed, effect))


def lost_in(folder):
    return {n: each.reason for n, each in read_session(folder).verdicts.items() if each.reason}


def correct(folder, trial, *options):
    return main(["correct", str(folder), "--trial", str(trial), *options])


def test_each_mishap_of_the_finger_loses_its_trial_alone_and_leads_the_report(tmp_path):
    mishaps = ["hand at zero", "no touch", "dead sensor", "double pace", "other movement"]
    mishaps = dict(zip((1, 3, 5, 7, 9), mishaps, strict=True)) | {12: "hand at zero"}
    folder = acted_out(tmp_path, "texture", mishaps=mishaps)
    results, table = analyze_session(folder), trials(folder)
    reasons = table[table.usable == 0].set_index("trial").reason.to_dict()
    words = {1: "hand", 3: "no touch", 5: "dead", 7: "too fast", 9: "when asked to", 12: "hand"}
    assert reasons.keys() == words.keys() and all(words[n] in reasons[n] for n in words)
    first, second = results["warnings"][:2]
    assert first.startswith("6 of the 18 finished trials cannot be used") and "missing" in second
    assert all(name in second for name in table[table.usable == 0].condition)
    assert len(set(results["warnings"])) == len(results["warnings"])
    assert "No trial was left out" not in (folder / "report.html").read_text("utf-8")
    assert not set(load_epochs(folder).metadata.trial) & words.keys()


@pytest.mark.parametrize("touch_s", [2, 5, 12])
@pytest.mark.parametrize("seed", range(3))
def test_a_clean_session_loses_no_trial(tmp_path, seed, touch_s):
    assert not lost_in(acted_out(tmp_path, "texture", {"touch_s": touch_s}, seed))


def test_a_light_touch_is_cut_into_as_many_strokes_as_a_firm_one(tmp_path):
    settings = {"amplifier.rate_hz": 1200, "touch_s": 8}
    light = acted_out(
        tmp_path, "texture", settings, press_n=dict.fromkeys(["flat", "medium", "rough"], 0.02)
    )
    firm = acted_out(tmp_path, "texture", settings)
    counts = [len(prepared(read_session(each)).epochs.trials) for each in (light, firm)]
    assert not lost_in(light) and counts[0] == pytest.approx(counts[1], rel=0.05)


@pytest.mark.parametrize("press_n", [{"flat": 0.5, "medium": 1.5, "rough": 4}, None])
def test_a_force_that_gives_the_surface_away_trips_its_control(tmp_path, press_n):
    dataset = read_session(acted_out(tmp_path, "texture", press_n=press_n))
    controls = {c.name: c for c in run_controls(dataset, prepared(dataset).decoded)}
    assert controls["force"].tested and controls["force"].tripped == bool(press_n)
    assert ("With that removed" in controls["force"].statement) == bool(press_n)


def test_each_mishap_of_the_hand_is_in_the_table_and_a_late_contact_is_not_one(tmp_path):
    mishaps = {1: "late contact", 2: "no contact", 4: "early lift"}
    folder = acted_out(tmp_path, "fabric", mishaps=mishaps)
    results, table = analyze_session(folder), trials(folder).set_index("trial")
    assert list(table[table.usable == 0].index) == [2, 4]
    assert table.contact_onset[1] - table.onset[1] > 3.5
    assert table.time_on_skin[1] == 6 and table.time_on_skin[4] == pytest.approx(3, abs=0.5)
    assert "The stimulus lasted 6 s" in results["methods"]
    assert not any("late" in warning for warning in results["warnings"])
    epochs = load_epochs(folder).metadata
    own = epochs[epochs.trial == 1]
    assert len(own) == 6 and own.epoch_onset.min() == pytest.approx(
        table.contact_onset[1], abs=0.05
    )


def test_in_format_3_a_late_or_missing_mark_is_analysed_with_a_warning(tmp_path):
    (path := tmp_path / "old.yaml").write_text(OLD_FABRIC)
    folder = simulate(tmp_path, path)
    lines = (folder / "events.tsv").read_text("utf-8").splitlines(keepends=True)
    at = next(n for n, line in enumerate(lines) if "\tstimulus\t" in line)
    cells = lines[at].split("\t")
    cells[:3], cells[6] = [f"{float(cells[0]) + 2.5}", "0", "contact"], "n/a"
    (folder / "events.tsv").write_text(
        "".join([*lines[: at + 1], "\t".join(cells), *lines[at + 1 :]])
    )
    warnings = " ".join(analyze_session(folder)["warnings"])
    assert "not marked on 11 of 12" in warnings and "as little as 1.5 s" in warnings
    assert trials(folder).usable.all() and trials(folder).time_on_skin[0] == pytest.approx(1.5)


OLD_FABRIC = """
format: 3
name: fabric
conditions: [cotton, nylon, wool]
trial: [{event: stimulus, duration_s: 4, mark_contact: true, prompt: PLACE it}]
blocks: [{name: UD, repeat: 4, before: [{event: baseline, condition: baseline, duration_s: 4}]}]
analysis: {name: fabric, classes: [cotton, nylon, wool]}
"""


def test_a_block_whose_baseline_was_skipped_is_named_as_left_out(tmp_path):
    folder = acted_out(tmp_path, "fabric")
    text = (folder / "events.tsv").read_text("utf-8")
    line = next(each for each in text.splitlines() if "baseline\tUD-2" in each)
    (folder / "events.tsv").write_text(text.replace(line, line.replace("done", "skipped")))
    warnings = analyze_session(folder)["warnings"]
    assert "no whole baseline (trial 4 to 6)" in warnings[0] and "block UD-2" in warnings[1]
    assert trials(folder).usable.tolist() == [1, 1, 1, 0, 0, 0, 1, 1, 1]


def test_corrections_reach_the_table_the_report_and_bids_and_alter_no_record(tmp_path):
    folder = acted_out(tmp_path, "texture", mishaps={9: "other movement", 10: "double pace"})
    record = {path: path.read_bytes() for path in folder.glob("*") if "trials" not in path.name}
    before = trials(folder).set_index("trial")
    medium = next(
        n for n, row in before.iterrows() if row.surface == "medium" and n not in (2, 3, 9, 10)
    )
    assert correct(folder, medium, "--condition", "Rough") == 0
    assert correct(folder, 9, "--condition", {"rub": "tap", "tap": "rub"}[before.movement[9]]) == 0
    assert (
        correct(folder, 2, "--exclude", "=sneezed <b>") == correct(folder, 3, "--exclude", "x") == 0
    )
    assert correct(folder, 3, "--include") == correct(folder, 10, "--include") == 0
    results, table = analyze_session(folder), trials(folder).set_index("trial")
    assert list(table[table.usable == 0].index) == [2] and "sneezed" in table.reason[2]
    assert (table.surface[medium], table.roughness[medium]) == ("rough", 1)
    assert table.planned_condition[medium] == before.condition[medium] != table.condition[medium]
    epochs = load_epochs(folder)
    assert medium in set(epochs["rough"].metadata.trial) - set(epochs["medium"].metadata.trial)
    warnings = " ".join(results["warnings"])
    assert (
        f"Trial {medium} was really rough/" in warnings and "in spite of this: too fast" in warnings
    )
    assert "sneezed &lt;b&gt;" in (folder / "report.html").read_text("utf-8")
    assert all(entry["date"] for entry in stored(folder, "corrections.json")["entries"])
    assert all(path.read_bytes() == content for path, content in record.items())
    export_bids(folder, tmp_path / "bids")
    exported = next((tmp_path / "bids").rglob("*_events.tsv")).read_text("utf-8")
    assert exported.count("flagged_stimulus") == 1 and exported.count("stimulus/rough") >= 6


def test_an_answer_is_judged_again_for_the_condition_that_was_really_given(tmp_path):
    (path := tmp_path / "asks.yaml").write_text(ASKS)
    folder = simulate(tmp_path, path)
    first = trials(folder).iloc[0]
    right_before = analyze_session(folder)["behaviour"]["conditions"][-1]["accuracy"] * 8
    assert correct(folder, 1, "--condition", {"a": "b", "b": "a"}[first.condition]) == 0
    right_after = analyze_session(folder)["behaviour"]["conditions"][-1]["accuracy"] * 8
    assert trials(folder).ask_correct[0] == 1 - first.ask_correct
    assert right_after - right_before == pytest.approx(1 - 2 * first.ask_correct)


ASKS = """
format: 4
name: asks
eeg: false
conditions: [a, b]
trial:
  - {event: stimulus, duration_s: 0.2}
  - {event: ask, duration_s: 3, answer: {choices: [a, b], right: $condition}}
blocks: [{name: m, each: 4}]
analysis: {name: behaviour}
"""


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["19", "--include"], "Give 1 to 18"),
        (["4", "--include"], "not been finished"),
        (["1"], "one of --exclude"),
        (["1", "--exclude", " "], "Give a reason"),
        (["1", "--exclude", "x", "--condition", "ruogh/tap/fast"], "Did you mean"),
    ],
)
def test_a_correction_that_cannot_be_made_is_refused_whole(tmp_path, capsys, options, complaint):
    folder = simulate(tmp_path, "texture", SHORT["texture"] | {"touch_s": 1}, max_trials=2)
    assert correct(folder, *options) == 2 and complaint in capsys.readouterr().err
    assert not (folder / "corrections.json").exists()


def test_a_word_that_is_a_surface_and_a_pace_is_not_guessed(tmp_path, capsys):
    only = {
        "touch_s": 1,
        "blocks.2.conditions": "[flat/tap/fast, medium/tap/fast, flat/tap/medium]",
    }
    folder = simulate(tmp_path, "texture", SHORT["texture"] | only)
    (trial,) = trials(folder).query("condition == 'flat/tap/fast'").trial
    assert correct(folder, trial, "--condition", "medium") == 2
    assert "could mean" in capsys.readouterr().err


def test_a_damaged_or_newer_file_of_corrections_stops_the_analysis(tmp_path, capsys):
    folder = simulate(tmp_path, "examples/attention", SHORT_EXAMPLES["attention"])
    for content, complaint in (("{", "is damaged"), (json.dumps({"format": 2}), "Update Tactilab")):
        (folder / "corrections.json").write_text(content)
        assert main(["analyze", str(folder)]) == 2 and complaint in capsys.readouterr().err
