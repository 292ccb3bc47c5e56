"""Each of Tactilab's own parsers on damaged and random bytes, for ten minutes, side by side."""

import logging
import resource
import time
import traceback
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import count

from hypothesis import HealthCheck, Phase, given, seed, settings

from tests.parsers import PARSERS, cases, parse

MINUTES = 10
LIMIT_S, LIMIT_MB = 2, 500


def measure(folder, minutes=MINUTES):
    with ProcessPoolExecutor(len(PARSERS)) as pool:
        jobs = [pool.submit(try_for, parser, folder / parser, minutes) for parser in PARSERS]
        assert all([job.result() for job in jobs])  # noqa: C419


def try_for(parser, folder, minutes):
    folder.mkdir()
    logging.disable()
    faults, lengths_s, stop_s = {}, [], time.monotonic() + 60 * minutes
    parse(parser, folder, (0, [], None))
    for number in count():
        if time.monotonic() > stop_s:
            break

        @seed(number)
        @settings(
            max_examples=200,
            deadline=None,
            database=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(cases(parser))
        def check(case):
            start_s = time.process_time()
            was_within = peak_mb() < LIMIT_MB
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("error")
                    warnings.simplefilter("ignore", ResourceWarning)
                    parse(parser, folder, case)
            except Exception as error:
                own = [
                    f
                    for f in traceback.extract_tb(error.__traceback__)
                    if "site-packages" not in f.filename
                ]
                faults.setdefault(f"{own[-1].name}, line {own[-1].lineno}", (repr(error), case))
            lengths_s.append(time.process_time() - start_s)
            if lengths_s[-1] >= LIMIT_S:
                faults.setdefault("too slow", case)
            if was_within and peak_mb() >= LIMIT_MB:
                faults["too much memory"] = case

        check()
    print(
        f"{parser}: {len(lengths_s)} inputs, {len(faults)} faults; slowest {max(lengths_s):.2f} s, "
        f"peak {peak_mb():.0f} MB",
        *(f"  {place}: {fault}" for place, fault in faults.items()),
        sep="\n",
        flush=True,
    )
    return not faults and peak_mb() < LIMIT_MB


def peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
