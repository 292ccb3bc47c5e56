"""Kills a short live session at a random moment, 100 times across its processes, and resumes it."""

import random
import traceback
from concurrent.futures import ThreadPoolExecutor

from tests.killing import VICTIMS, kill_and_resume

KILLS = 100
AT_ONCE = 3
LIMIT_S = 0.1


def measure(folder):
    def attempt(number):
        draw, victim = random.Random(number), VICTIMS[number % len(VICTIMS)]
        try:
            return victim, kill_and_resume(
                folder / str(number), victim, draw.randint(0, 2), draw.uniform(0, 0.8), each=2
            ).lost_s
        except Exception:
            print(f"Kill {number}, of the {victim}:\n{traceback.format_exc()}", flush=True)
            return victim, None

    with ThreadPoolExecutor(AT_ONCE) as pool:
        outcomes = list(pool.map(attempt, range(KILLS)))
    for victim in VICTIMS:
        losses_s = [
            lost_s for killed, lost_s in outcomes if killed == victim and lost_s is not None
        ]
        print(
            f"{victim}: {len(losses_s)} of {KILLS // len(VICTIMS)} whole; most EEG lost "
            f"{1000 * max(losses_s, default=0):.0f} ms, over the limit "
            f"{sum(each > LIMIT_S for each in losses_s)} times"
        )
    assert all(lost_s is not None and lost_s <= LIMIT_S for _, lost_s in outcomes)
