"""Each example, shortened, from its file to its report."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from PIL import Image

from analysis import analyze_session
from protocols.reading.loading import EXAMPLES
from tests.commands import SHORT_EXAMPLES, events, simulate


def _finds_thresholds(results):
    found = results["behaviour"]["thresholds"]
    return found and all(
        each["interval"][0] < each["value"] < each["interval"][1] and each["true_value"] > 0
        for each in found
    )


def _by_condition(results, key, question=None):
    rows = results["behaviour"]["conditions"]
    return {r["condition"]: r.get(key) for r in rows if question in (None, r["question"])}


SHOWS = {
    "detection": _finds_thresholds,
    "discrimination": _finds_thresholds,
    "temporal-order": _finds_thresholds,
    "steady-state": lambda r: (
        {p["frequency_hz"] for p in r["spectrum"]["peaks"] if p["p_value"] < 0.01} == {23, 26}
    ),
    "roving": lambda r: set(r["average"]["counts"]) == {"deviant", "standard"},
    "oddball": lambda r: r["average"]["counts"]["deviant"] > 5,
    "tactile-p300": lambda r: r["trains"][0]["decisions"] > 10,
    "sep": lambda r: [round(p["latency_s"], 2) for p in r["average"]["peaks"][-2:]] == [0.02, 0.03],
    "affective-touch": lambda r: (m := _by_condition(r, "rating"))["3"] > max(m["1"], m["30"]),
    "attention": lambda r: _by_condition(r, "accuracy")["valid"] > 0.7,
    "category-learning": lambda r: {"1/A", "2/B"} <= _by_condition(r, "accuracy").keys(),
    "pain-rating": lambda r: (m := _by_condition(r, "rating", "pain"))["6"] > m["1"] + 20,
    "suppression": _finds_thresholds,
}


@pytest.mark.parametrize("source", EXAMPLES)
def test_an_example_simulates_to_its_result(tmp_path, source):
    name = source.removeprefix("examples/")
    folder = simulate(tmp_path, source, SHORT_EXAMPLES[name], effect=3)
    results = analyze_session(folder)
    assert results["simulated"] and results["reason"] is None and SHOWS[name](results)
    assert results["trials"]["not_run"] == 0 and not events(folder, event="alarm")


OTHERS = {
    "scanner": lambda r: (m := _by_condition(r, "accuracy", "felt"))["clear"] > m["near"] > 0.1,
    "frequencies": lambda r: len(r["behaviour"]["thresholds"]) == 2,
    "pairs": lambda r: (
        [p["condition"] for p in r["average"]["peaks"] if p.get("over_first", 1) != 1]
        == ["second/0.2", "second/0.6", "second/1"]
    ),
    "magnitudes": lambda r: (
        _by_condition(r, "normalised")["16"] == pytest.approx(16 / 8.5, rel=0.2)
    ),
    "viewing": lambda r: r["average"]["counts"]["main"] > 15,
    "tagging": lambda r: [p["p_value"] < 0.05 for p in r["spectrum"]["peaks"]] == [True, True],
    "tracking": lambda r: len(r["behaviour"]["staircases"]) == 3,
    "omissions": lambda r: len(_by_condition(r, "d_prime").keys() - {"all"}) == 4,
}


@pytest.mark.parametrize("name", OTHERS)
def test_an_experiment_that_is_no_example_can_be_written(tmp_path, name):
    protocol = shutil.copy(Path(__file__).parents[1] / "paradigms" / f"{name}.yaml", tmp_path)
    for picture in ("beach", "street"):
        Image.new("RGB", (40, 30), "blue").save(tmp_path / f"{picture}.png")
    soundfile.write(tmp_path / "rough.wav", 0.3 * np.sin(np.arange(5512) / 23), 44_100)
    results = analyze_session(simulate(tmp_path, protocol, effect=4))
    assert results["trials"]["not_run"] == 0 and results["trials"]["done"] and OTHERS[name](results)
