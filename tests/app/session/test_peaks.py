"""A stimulus that never comes up to its level is warned of, and recorded as it was delivered."""

import numpy as np
import pytest
import soundfile

from app.session.briefing import briefing_of
from tests.app.session.virtual_lab import Lab
from tests.protocols.written import written

CAP = 0.8


def lab_of(folder, keys, duration_s):
    times_s = np.arange(4800) / 48_000
    tap = np.sin(2 * np.pi * 200 * times_s) * np.exp(-times_s / 0.005)
    soundfile.write(folder / "tap.wav", 0.9 * tap / tap.max(), 48_000)
    stimulus = f"{{device: vibrators, output: right, level: 1{keys}}}"
    trial = (
        f"[{{event: stimulus, duration_s: {duration_s}, stimulate: [{stimulus}]}}, "
        "{event: ask, duration_s: 0.3, answer: {choices: [yes, no]}}]"
    )
    return Lab(folder, written(folder, trial=trial, conditions="[a]")).play()


@pytest.mark.parametrize(
    ("keys", "duration_s", "peak", "is_warned"),
    [
        ("", 0.005, 0.016, True),
        (", file: tap.wav", 0.1, 0.23, True),
        (", file: tap.wav, loop: true", 0.5, 0.9, False),
        (", file: tap.wav, ramp_s: 0", 0.1, 0.9, False),
        (", ramp_s: 0.4", 0.4, 0.25, True),
        (", modulation_hz: 23", 0.04, 0.62, True),
        (", modulation_hz: 23", 0.2, 1, False),
        (", ramp_s: 0.002", 0.015, 1, False),
    ],
)
def test_the_record_has_the_peak_that_reached_the_sound_card(
    tmp_path, keys, duration_s, peak, is_warned
):
    lab = lab_of(tmp_path, keys, duration_s)
    (row,) = lab.named("stimulus")
    # This card samples at 4 kHz, so it meets a short crest less exactly.
    assert row.level == pytest.approx(max(span.peak for span in lab.card.spans) / CAP, rel=0.2)
    assert row.level == pytest.approx(peak, rel=0.06)
    assert ("at level 1" in row.note) == (peak < 1) and lab.named("response")[0].level == 1
    briefing = briefing_of(lab.protocol, lab.plan, lab.rig)
    assert len(briefing.warnings) == is_warned and all("ramp_s" in w for w in briefing.warnings)
