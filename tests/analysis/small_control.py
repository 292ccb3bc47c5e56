"""A whole control in one file: can the classes be told from the strength of the stimulus?"""

import numpy as np

from analysis.controls import judging
from analysis.controls.judging import Control, Finding, Strongest


def look(contrast):
    trials = contrast.problem.trials
    rows = (row for row in trials[0].recording.events if row.event == "stimulus")
    levels = {row.trial: row.level for row in rows}
    features = np.array([[levels[trial.number]] for trial in trials])
    accuracy, p_value = judging.decode(Strongest(), features, contrast.problem.validation)
    return Finding(
        accuracy=accuracy,
        p_value=p_value,
        tripped=judging.matters(accuracy, p_value, contrast),
        looked_at="Each stimulus's level",
        statement=f"The level alone gives {accuracy:.0%}",
    )


CONTROL = Control(name="level", cause="the level", advice="Match the levels.", look=look)
