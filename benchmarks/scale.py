"""The analysis of a session ten times the usual length. Small montages keep this to minutes."""

from benchmarks.reports import analysed
from tests.commands import SMALL, simulate

LENGTHS = {
    "location": ("trials_per_condition", 40),
    "fabric": ("blocks_per_arm", 3),
    "selective-sensation": ("runs", 6),
    "texture": ("touch_s", 60),
}


def measure(folder):
    for study, (setting, usual) in LENGTHS.items():
        one, ten = (
            analysed(simulate(folder, study, SMALL | {setting: n * usual})) for n in (1, 10)
        )
        print(
            f"{study}: {one[1]:.0f} s and {one[2]:.0f} MB; ten times as long, {ten[1]:.0f} s and "
            f"{ten[2]:.0f} MB; ratios {ten[1] / one[1]:.1f} and {ten[2] / one[2]:.1f}",
            flush=True,
        )
