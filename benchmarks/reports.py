"""From the end of a full session to its headline, and to its whole report."""

import subprocess
import time

import psutil

from analysis.pipeline import HEADLINE_READY
from protocols.reading.loading import STUDIES
from tests.commands import TACTILAB, simulate, stored


def measure(folder):
    for study in STUDIES:
        start_s = time.perf_counter()
        session = simulate(folder, study)
        simulated_s = time.perf_counter() - start_s
        headline_s, whole_s, peak_mb = analysed(session)
        results = stored(session)
        published = results["published"] and f"{results['published']['accuracy']:.1%}"
        print(
            f"{study}: simulated in {simulated_s:.0f} s; headline {headline_s:.1f} s, report "
            f"{whole_s:.0f} s, {peak_mb:.0f} MB; held out {results['headline']['accuracy']:.1%}, "
            f"as published {published}",
            flush=True,
        )


def analysed(session):
    """From a cold start of the command. Memory is the peak of all its processes together."""
    start_s, headline_s, peak_mb = time.perf_counter(), None, 0
    with (log := session / "progress.txt").open("w") as errors:
        process = psutil.Popen(
            [TACTILAB, "analyze", session], stdout=subprocess.DEVNULL, stderr=errors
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
