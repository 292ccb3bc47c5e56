"""One model of each kind, as it was first saved, with its decision then. Never regenerate them."""

import json
from pathlib import Path

import numpy as np
import pytest

from analysis.live.model import Model, raw_span

FOLDERS = [Path(__file__).with_name(name) for name in ("format_3_models", "model_3_taught")]
DECISIONS = {
    folder / kind: probabilities
    for folder in FOLDERS
    for kind, probabilities in json.loads((folder / "decisions.json").read_bytes()).items()
}


@pytest.mark.parametrize("folder", DECISIONS, ids=lambda folder: folder.name)
def test_a_released_model_decides_as_it_did_and_is_saved_under_the_same_names(folder):
    model = Model.load(folder)
    times_s = np.arange(raw_span(model.decoder)[1]) / model.decoder.rate_hz
    cycles = np.outer(3.7 + 2.1 * np.arange(len(model.channels)), times_s) ** 1.05
    decision = model.decide((3 * np.sin(2 * np.pi * cycles)).astype(np.float32))
    assert decision.probabilities == pytest.approx(DECISIONS[folder], rel=1e-3)
    released = json.loads((folder / "model.json").read_bytes())
    assert json.loads(model.files()["model.json"]) == released
    assert released["decoder"]["kind"] == folder.name
