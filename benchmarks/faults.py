"""Ends a short live session at a random moment, and resumes it.

Each of its processes is killed 20 times, and so are all of them together. Then the power is cut 20
times: all are killed, and every file and folder is put back to its last sync.
"""

import random
import traceback
from concurrent.futures import ThreadPoolExecutor

from tests.killing import VICTIMS, kill_and_resume

EACH, AT_ONCE = 20, 3
# Samples are synced twice a second.
LIMITS_S = dict.fromkeys(VICTIMS, 0.1) | {"power": 0.7}


def measure(folder):
    def attempt(number):
        draw, victim = random.Random(number), VICTIMS[number % len(VICTIMS)]
        try:
            return victim, kill_and_resume(
                folder / str(number), victim, draw.randint(0, 2), draw.uniform(0, 0.8), each=2
            ).lost_s
        except Exception:
            print(f"Fault {number}, of the {victim}:\n{traceback.format_exc()}", flush=True)
            return victim, None

    with ThreadPoolExecutor(AT_ONCE) as pool:
        outcomes = list(pool.map(attempt, range(EACH * len(VICTIMS))))
    for victim, limit_s in LIMITS_S.items():
        losses_s = [lost_s for own, lost_s in outcomes if own == victim and lost_s is not None]
        print(
            f"{victim}: {len(losses_s)} of {EACH} whole; most EEG lost "
            f"{1000 * max(losses_s, default=0):.0f} ms, over the limit "
            f"{sum(each > limit_s for each in losses_s)} times"
        )
    assert all(lost_s is not None and lost_s <= LIMITS_S[own] for own, lost_s in outcomes)
