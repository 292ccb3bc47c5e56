"""From a whole simulated session to its headline, and to its whole report."""

import compileall
import subprocess
import time

import numpy as np
import psutil

import resources
from analysis.pipeline import HEADLINE_READY
from protocols.reading.loading import STUDIES
from tests.commands import TACTILAB, simulate, stored

TURNS = 3
PACKAGES = ("analysis", "app", "hardware", "protocols")


def measure(folder):
    for package in PACKAGES:
        # As for a user, the code is not compiled anew at each start.
        compileall.compile_dir(resources.ROOT.parent / package, quiet=1)
    for study in STUDIES:
        session = simulate(folder, study)
        turns = [analysed(session) for _ in range(TURNS)]
        headline_s, whole_s, peak_mb = np.median(turns, axis=0)
        results = stored(session)
        published = results["published"] and f"{results['published']['accuracy']:.1%}"
        print(
            f"{study}: headline {headline_s:.1f} s; report {whole_s:.1f} s; {peak_mb:.0f} MB; "
            f"held out {results['headline']['accuracy']:.1%}, as published {published}",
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
