"""A seed gives the plan that it gave at `19f400f`, since a resume depends on that.

The digests in `released_plans/digests.json` were made by that release. Never regenerate them.
"""

import hashlib
import json
from pathlib import Path

import pytest

from protocols import compile_plan, load_protocol

TESTS = Path(__file__).parent
DIGESTS = json.loads((TESTS / "released_plans" / "digests.json").read_text(encoding="utf-8"))


def digest_of(file, seed, participant):
    """Of the timeline, and of all that was drawn into each step and each trial's values."""
    plan = compile_plan(load_protocol(TESTS / file), int(seed), int(participant))
    lines = [plan.to_tsv(), *(repr(sorted(segment.values.items())) for segment in plan.segments)]
    for event in plan.events():
        step = event.step
        stimuli = [
            (each.device, sorted((k, Path(str(v)).name) for k, v in each.values.items()))
            for each in step.stimuli
        ]
        keys = step.answer and step.answer.by_key
        lines.append(
            repr((event.offset_s, event.duration_s, step.code, step.show, step.text, stimuli, keys))
        )
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]


@pytest.mark.parametrize(("key", "digest"), DIGESTS.items())
def test_a_seed_gives_the_plan_that_it_gave(key, digest):
    assert digest_of(*key.split()) == digest
