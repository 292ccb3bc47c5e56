"""One model of each kind, as `19f400f` saved it, with its decision there. Never regenerate them."""

import json
from pathlib import Path

import numpy as np
import pytest

from analysis.live.model import Model, raw_span

KEPT = Path(__file__).with_name("format_3_models")
DECISIONS = json.loads((KEPT / "decisions.json").read_bytes())


@pytest.mark.parametrize("kind", DECISIONS)
def test_a_released_model_decides_as_it_did_and_is_saved_under_the_same_names(kind):
    model = Model.load(KEPT / kind)
    times_s = np.arange(raw_span(model.decoder)[1]) / model.decoder.rate_hz
    cycles = np.outer(3.7 + 2.1 * np.arange(len(model.channels)), times_s) ** 1.05
    decision = model.decide((3 * np.sin(2 * np.pi * cycles)).astype(np.float32))
    assert decision.probabilities == pytest.approx(DECISIONS[kind], rel=1e-3)
    released = json.loads((KEPT / kind / "model.json").read_bytes())
    assert json.loads(model.files()["model.json"]) == released
    assert released["decoder"]["kind"] == kind
