"""Many linear SVMs with C = 1 at once, in a time that grows only in step with their rows.

This is Mehrotra's predictor-corrector method, as Ferris and Munson (2002) apply it to the SVM. Each
row's `state` is two multipliers, and then what they belong to: its surplus beyond the margin, and
its shortfall. At the solution, each multiplier or its partner is zero.
"""

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.unavailable import TooLittleData

_ACCURATE, _MOST_STEPS = 1e-4, 100


def solve_linear_svms(rows: Floats, is_used: NDArray[np.bool_]) -> Floats:
    """Returns problems by folds by terms: the weights, of which the last is the bias.

    `rows` are problems by rows by terms, each times its class's sign, with a last term of 1.
    `is_used` is problems by folds by rows.
    """
    count = rows.shape[2]
    columns = np.ascontiguousarray(rows.swapaxes(1, 2))
    products = (rows[..., None] * rows[..., None, :]).reshape(*rows.shape[:2], -1)
    penalty = np.append(np.ones(count - 1), 1e-9)
    used = is_used.astype(float)
    sizes = np.maximum(2 * used.sum(axis=2, keepdims=True), 1)
    weights = np.zeros((*used.shape[:2], count))
    # This start meets every margin exactly, and each step keeps it so.
    state = np.ones((4, *used.shape)) * np.reshape([0.5, 0.5, 1, 2], (4, 1, 1, 1))

    def gap_of(values: Floats) -> Floats:
        return np.einsum("kpfr,kpfr,pfr->pf", values[:2], values[2:], used)[..., None] / sizes

    def newton_step(aims: Floats, ease: Floats, normal: Floats) -> tuple[Floats, Floats, Floats]:
        """The changes of the weights and of the state, and the share of them that is allowed."""
        pull = ease * (aims[0] - aims[1])
        force = (state[0] * used + pull) @ rows - penalty * weights
        moved = np.linalg.solve(normal, force[..., None])[..., 0]
        change = np.empty_like(state)
        change[0] = pull - ease * (moved @ columns)
        change[1] = -change[0]
        change[2:] = aims * used - ratios * change[:2]
        fastest_fall = -(change / state).min(axis=(0, 3))[..., None]
        return moved, change, 0.99 / np.maximum(fastest_fall, 0.99)

    for _ in range(_MOST_STEPS):
        gap = gap_of(state)
        if gap.max() < _ACCURATE:
            return weights
        ratios = state[2:] / state[:2]
        ease = used / ratios.sum(axis=0)
        normal = (ease @ products).reshape(*weights.shape, count) + np.diag(penalty)
        _, change, share = newton_step(-state[2:], ease, normal)
        target = gap_of(state + share * change) ** 3 / np.maximum(gap, _ACCURATE) ** 2
        aims = (target - change[:2] * change[2:]) / state[:2] - state[2:]
        moved, change, share = newton_step(aims, ease, normal)
        share[gap < _ACCURATE] = 0
        weights += share * moved
        state += share * change
    raise TooLittleData("The SVM does not settle on these features.")
