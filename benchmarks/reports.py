"""From a full session to its headline and to its whole report, against the last release.

That release simulates each session, and the two trees then take turns at analysing it.
"""

import compileall
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil

from analysis.pipeline import HEADLINE_READY
from benchmarks.first_release import LAST_RELEASE, ROOT, unpacked, using
from protocols.reading.loading import STUDIES
from tests.commands import TACTILAB, stored

TURNS = 3
PACKAGES = ("analysis", "app", "hardware", "protocols")
SIMULATE = """
import sys
from pathlib import Path
from tests.commands import simulate
print(simulate(Path(sys.argv[1]), sys.argv[2]))
"""


def measure(folder):
    release = unpacked(folder, LAST_RELEASE)
    theirs, ours = using(release), using(ROOT)
    for package in (tree / name for tree in (release, ROOT) for name in PACKAGES):
        # As for a user, neither tree is compiled anew at each start.
        compileall.compile_dir(package, quiet=1)

    for study in STUDIES:
        made = subprocess.check_output([sys.executable, "-c", SIMULATE, folder, study], **theirs)
        session = Path(made.decode().strip())
        turns = [[analysed(session, **tree) for tree in (theirs, ours)] for _ in range(TURNS)]
        (old_headline_s, old_s, _), (headline_s, whole_s, peak_mb) = np.median(turns, axis=0)
        results = stored(session)
        published = results["published"] and f"{results['published']['accuracy']:.1%}"
        print(
            f"{study}: headline {headline_s:.1f} s against {old_headline_s:.1f} s, ratio "
            f"{headline_s / old_headline_s:.2f}; report {whole_s:.1f} s against {old_s:.1f} s, "
            f"ratio {whole_s / old_s:.2f}; {peak_mb:.0f} MB; held out "
            f"{results['headline']['accuracy']:.1%}, as published {published}",
            flush=True,
        )


def analysed(session, **options):
    """As for the first time, since a headline does not replace a whole report."""
    (session / "results.json").unlink(missing_ok=True)
    return measured(["analyze", session], session / "progress.txt", **options)


def measured(arguments, log, **options):
    """From a cold start of the command. Memory is the peak of all its processes together."""
    start_s, headline_s, peak_mb = time.perf_counter(), None, 0
    with log.open("w") as errors:
        process = psutil.Popen(
            [TACTILAB, *arguments], stdout=subprocess.DEVNULL, stderr=errors, **options
        )
    while process.poll() is None:
        if headline_s is None and HEADLINE_READY in log.read_text():
            headline_s = time.perf_counter() - start_s
        try:
            family = [process, *process.children(recursive=True)]
            peak_mb = max(peak_mb, sum(each.memory_info().rss for each in family) / 1e6)
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.1)
    assert process.returncode == 0
    return headline_s, time.perf_counter() - start_s, peak_mb
