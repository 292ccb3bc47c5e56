"""Recursive filters as matrix products, a block of samples at a time.

SciPy's loop waits for each sample before it can start the next. Here only the filter's state is
carried from block to block. The numbers are those of `sosfilt` and `sosfiltfilt`, up to rounding.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from analysis.arrays import Floats

_BLOCK, _FEW_BLOCKS = 64, 32
_VALUES_AT_ONCE = 100_000
_FORGOTTEN = 1e-15
# With a pole nearer to 1 than this, the powers of the state's matrix lose too many digits.
_LEAST_DECAY = 1e-3


class Recursion:
    """`sos` are second-order sections. Data are channels by samples."""

    def __init__(self, sos: Floats) -> None:
        self._sos, self._order = sos, 2 * len(sos)
        self._steady = signal.sosfilt_zi(sos).ravel()
        # What each sample of a block, and each number of the state before it, leads to.
        causes = np.eye(_BLOCK + self._order)
        before = causes[:, _BLOCK:].reshape(len(causes), -1, 2).swapaxes(0, 1)
        self._outputs, after = signal.sosfilt(sos, causes[:, :_BLOCK], zi=before)
        self._states = after.swapaxes(0, 1).reshape(len(causes), -1)
        self._powers = [self._states[_BLOCK:]]
        while np.abs(self._powers[-1]).max() > _FORGOTTEN and len(self._powers) < 40:
            self._powers.append(self._powers[-1] @ self._powers[-1])
        count = _FEW_BLOCKS * self._order
        each = np.eye(count).reshape(count, _FEW_BLOCKS, -1)
        self._summing = self._summed(each).reshape(count, count)
        back = self._outputs[:, ::-1]
        self._states_back = back @ self._states[:_BLOCK]
        self._outputs_back = np.vstack([back @ self._outputs[:_BLOCK], self._outputs[_BLOCK:]])
        self._outputs_back = self._outputs_back[:, ::-1].copy()
        poles = np.concatenate([np.roots(section[3:]) for section in sos])
        self._is_precise = np.abs(poles).max() < 1 - _LEAST_DECAY

    def filtfilt(self, data: NDArray[np.floating]) -> Floats:
        """With no delay. Each end is first extended by its reflection through its last point."""
        count = data.shape[-1]
        edge = min(3 * self._order + 3, count - 1)
        if not self._is_precise or not np.isfinite(data).all():
            return signal.sosfiltfilt(self._sos, data.astype(float), padlen=edge)
        rows, blocks = data.reshape(-1, count), -(-(count + 2 * edge) // _BLOCK)
        start, step = blocks * _BLOCK - edge - count, max(_VALUES_AT_ONCE // count, 1)
        result = np.empty((len(rows), blocks * _BLOCK))
        for at in range(0, len(rows), step):
            own = result[at : at + step]
            inner = own[:, start : start + count]
            inner[:] = rows[at : at + step]
            own[:, start - edge : start] = 2 * inner[:, :1] - inner[:, edge:0:-1]
            own[:, : start - edge] = own[:, start - edge, None]
            own[:, start + count :] = 2 * inner[:, -1:] - inner[:, ::-1][:, 1 : edge + 1]
            self._there_and_back(own.reshape(len(own), blocks, _BLOCK))
        return result[:, start : start + count].reshape(data.shape)

    def forwards(self, data: Floats, first: int, stride: int) -> Floats:
        """From rest. Only the samples `[first::stride]` are worked out."""
        channels, count = data.shape
        if not self._is_precise or first >= count or not np.isfinite(data).all():
            return signal.sosfilt(self._sos, data)[:, first::stride]
        padded = np.zeros((channels, -(-(count - first) // _BLOCK), _BLOCK))
        padded.reshape(channels, -1)[:, : count - first] = data[:, first:]
        added = (padded.reshape(-1, _BLOCK) @ self._states[:_BLOCK]).reshape(*padded.shape[:2], -1)
        warmed = data[:, :first] @ self._left_by(first)
        causes = np.dstack([padded, self._carried(warmed, added)])
        kept = [
            causes[:, block]
            @ np.ascontiguousarray(self._outputs[:, -block * _BLOCK % stride :: stride])
            for block in range(causes.shape[1])
        ]
        return np.hstack(kept)[:, : -(-(count - first) // stride)]

    def _left_by(self, count: int) -> Floats:
        """What each of so many samples leaves in the state after the last."""
        left, power = self._states[:_BLOCK], self._powers[0]
        while len(left) < count:
            left, power = np.vstack([left @ power, left]), power @ power
        return left[len(left) - count :]

    def _there_and_back(self, blocks: Floats) -> None:
        """In place. Each pass starts as if its first value had always been there."""
        flat, split = blocks.reshape(-1, _BLOCK), _BLOCK + self._order
        causes = np.empty((*blocks.shape[:2], split + self._order))
        causes[..., :_BLOCK] = blocks
        listed, shape = causes.reshape(len(flat), -1), (*blocks.shape[:2], -1)
        added = (flat @ self._states[:_BLOCK]).reshape(shape)
        causes[..., _BLOCK:split] = self._carried(blocks[:, 0, :1] * self._steady, added)
        last = causes[:, -1, :split] @ self._outputs[:, -1:]
        added = (listed[:, :split] @ self._states_back).reshape(shape)
        causes[:, ::-1, split:] = self._carried(last * self._steady, added[:, ::-1])
        np.matmul(listed, self._outputs_back, out=flat)

    def _carried(self, first: Floats, added: Floats) -> Floats:
        """The state before each block, from what each block adds to it."""
        steps = np.hstack([first[:, None], added[:, :-1]])
        if steps.shape[1] > _FEW_BLOCKS:
            return self._summed(steps)
        flat = steps.reshape(len(steps), -1)
        return (flat @ self._summing[: flat.shape[1], : flat.shape[1]]).reshape(steps.shape)

    def _summed(self, steps: Floats) -> Floats:
        """Each block's step, and what is left of the earlier ones. The reach doubles each time."""
        channels, blocks, _ = steps.shape
        flat = steps.swapaxes(0, 1).copy().reshape(-1, self._order)
        for doubling, power in enumerate(self._powers[: (blocks - 1).bit_length()]):
            reach = channels << doubling
            flat[reach:] += flat[:-reach] @ power
        return flat.reshape(blocks, channels, -1).swapaxes(0, 1)


def recursion_of(sos: Floats) -> Recursion:
    return _made(np.asarray(sos, float).tobytes())


@lru_cache(64)
def _made(sos: bytes) -> Recursion:
    return Recursion(np.frombuffer(sos).reshape(-1, 6).copy())
