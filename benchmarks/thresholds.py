"""How often a threshold's 95% interval holds the virtual participant's true threshold."""

import numpy as np
from joblib import Parallel, delayed

from tests.observers import covers

OBSERVERS = 200


def measure(folder):
    for name in ("detection", "discrimination", "temporal-order"):
        jobs = (delayed(covers)(f"examples/{name}", seed) for seed in range(OBSERVERS))
        shares = np.mean(Parallel(n_jobs=-1)(jobs), axis=0)
        print(
            f"{name}, {OBSERVERS} observers: {', '.join(f'{each:.1%}' for each in shares)}",
            flush=True,
        )
