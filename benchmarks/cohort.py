"""The memory of a cohort of 40 full sessions, none yet analysed, against that of one session.

They are one simulated selective-sensation session under 40 names.
"""

import json
import os
import shutil

from joblib import cpu_count

from benchmarks.reports import analysed, measured
from tests.commands import simulate, stored

SESSIONS = 40


def measure(folder):
    session = simulate(folder, "selective-sensation")
    for number in range(SESSIONS):
        copy = shutil.copytree(session, folder / "all" / str(number), copy_function=os.link)
        (copy / "session.json").unlink()
        named = stored(session, "session.json") | {"participant": f"P{number}"}
        (copy / "session.json").write_text(json.dumps(named))
    one_mb = analysed(session)[2]
    command = ["cohort", folder / "all", "--study", "selective-sensation", "--out", folder / "out"]
    _, whole_s, peak_mb = measured(command, folder / "progress.txt")
    assert len(stored(folder / "out")["participants"]) == SESSIONS
    print(
        f"One session {one_mb:.0f} MB; {SESSIONS} of them with {cpu_count()} workers "
        f"{peak_mb:.0f} MB, in {whole_s:.0f} s; ratio {peak_mb / one_mb / cpu_count():.2f}"
    )
