"""10,000 histories of commands, alarms, stalls, stops, kills and resumes, on the virtual clock."""

import logging
import time

from hypothesis import seed
from hypothesis.stateful import run_state_machine_as_test
from joblib import Parallel, delayed

from tests.app.session.histories import (
    CurrentHistories,
    HandHistories,
    Histories,
    ReactingHistories,
    options,
)

BATCHES, PER_BATCH = 20, 500
KINDS = (CurrentHistories, Histories, ReactingHistories, Histories, HandHistories)


def measure(_folder):
    start_s = time.monotonic()
    counts = Parallel(n_jobs=-1)(delayed(batch)(number) for number in range(BATCHES))
    print(f"{sum(counts)} histories held, in {(time.monotonic() - start_s) / 60:.0f} minutes")


def batch(number, size=PER_BATCH):
    logging.disable()
    played = []

    @seed(number)
    class Counted(KINDS[number % len(KINDS)]):
        def teardown(self):
            played.append(self.lab is not None)
            super().teardown()

    run_state_machine_as_test(Counted, settings=options(size))
    return sum(played)
