"""A cohort's time and memory at 10 and at 100 participants, and what one more costs at 40.

They are ten simulated sessions of 32 channels, under as many names as are needed.
"""

import os
import shutil

from benchmarks.bids_pipeline import SETTINGS
from benchmarks.reports import measured
from tests.commands import TWO_BY_TWO, simulate, stored
from tests.studies import restate


def measure(folder):
    made = [
        simulate(folder / "made", TWO_BY_TWO, SETTINGS, participant=f"S{n}", seed=n)
        for n in range(10)
    ]

    def cohort(root, people):
        for number in range(len(list(root.glob("P*"))), people):
            copy = shutil.copytree(made[number % 10], root / f"P{number}", copy_function=os.link)
            restate(copy, participant=f"P{number}")
        command = ["cohort", root, "--study", "two-by-two", "--within", "hand,strength"]
        _, whole_s, peak_mb = measured([*command, "--out", folder / "out"], folder / "progress.txt")
        assert len(stored(folder / "out")["participants"]) == people
        return whole_s, peak_mb

    few_s, few_mb = cohort(folder / "few", 10)
    many_s, many_mb = cohort(folder / "many", 100)
    print(f"10 people {few_s:.0f} s and {few_mb:.0f} MB; 100 {many_s:.0f} s and {many_mb:.0f} MB")
    print(f"Ratios: time {many_s / few_s:.1f}, memory {many_mb / few_mb:.2f}")
    for number in range(40, 100):
        shutil.rmtree(folder / "many" / f"P{number}")
    again_s, _ = cohort(folder / "many", 40)
    added_s, _ = cohort(folder / "many", 41)
    print(f"40 people with nothing new {again_s:.1f} s; with one more {added_s:.1f} s")
