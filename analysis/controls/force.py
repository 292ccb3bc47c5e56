"""Can the classes be told from how hard the participant pressed?"""

from functools import partial

import numpy as np

from analysis.arrays import Floats
from analysis.controls import judging
from analysis.controls.contrast import Contrast
from analysis.controls.judging import Control, Finding
from analysis.controls.removal import without_covariates
from analysis.decoding.lda import ShrinkageLda
from analysis.epochs.trials import Trial
from analysis.unavailable import TooLittleData

_LEAST_N = 1e-3


def look(contrast: Contrast) -> Finding:
    """Friction is left out, since it is the surface's own, and the finger is meant to feel it."""
    trials, validation = contrast.problem.trials, contrast.problem.validation
    if not all(trial.recording.force for trial in trials):
        raise TooLittleData("Some of the recordings have no force.")
    judging.require_enough_stimuli(validation)
    forces_n = np.array([_peak_n(trial) for trial in trials])
    features = np.log(np.maximum(forces_n, _LEAST_N))[:, None]
    accuracy, p_value = judging.decode(ShrinkageLda("force"), features, validation)
    usual_n = {
        name: float(np.median(forces_n[validation.labels == code]))
        for code, name in enumerate(contrast.problem.classes)
    }
    pressed = ", ".join(f"{name} {force_n:.2g} N" for name, force_n in usual_n.items())
    return Finding(
        accuracy=accuracy,
        p_value=p_value,
        tripped=judging.matters(accuracy, p_value, contrast),
        looked_at="The peak normal force of each trial",
        statement=f"The force of the touch alone gives {contrast.in_words(accuracy)} ({pressed})",
        without_it=partial(without_covariates, features),
        numbers={"force_n": usual_n},
    )


def _peak_n(trial: Trial) -> float:
    force = trial.recording.force
    assert force
    start, stop = force.index_at(trial.onset_s), force.index_at(trial.onset_s + trial.duration_s)
    fz: Floats = force.data[force.names.index("Fz"), start : stop + 1].astype(float)
    return float(np.percentile(np.abs(np.nan_to_num(fz)), 95))


CONTROL = Control(
    name="force",
    cause="force",
    advice="Have the participant press as hard on every surface. Practice shows them their force.",
    look=look,
    applies_to=lambda dataset: any(recording.force for recording in dataset.recordings),
)
