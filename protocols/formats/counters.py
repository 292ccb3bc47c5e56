"""Reading an amplifier's counter, which numbers its samples or its packets of several."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_LEAST_REGULAR = 0.8
_GANGLION_PACKET, _GANGLION_CYCLE = 2, 100


class Counted(NamedTuple):
    """`numbers` are each sample's, from 0 and counting the lost ones.

    `packet_ends` has for each sample the place of its packet's last, if packets are counted.
    """

    numbers: NDArray[np.float64]
    packet_ends: NDArray[np.intp] | None = None


def read_counter(counter: NDArray[Any], expected: float | None = None) -> Counted:
    """A channel that does not count shows no loss.

    `expected` is how many samples the stamps span, which tells a heavy loss from such a channel.
    """
    values = np.nan_to_num(counter.astype(float), posinf=0, neginf=0)
    if len(values) < 3:
        return Counted(np.arange(len(values), dtype=float))
    if np.mean(np.diff(values) == 0) > 0.4:
        return _of_packets(values, expected)
    return Counted(_of_samples(values, is_float32=counter.dtype == np.float32))


def _of_samples(values: NDArray[np.float64], is_float32: bool) -> NDArray[np.float64]:
    steps = np.diff(values)
    usual = float(np.median(steps))
    if usual <= 0 or not usual.is_integer() or (steps == usual).mean() < _LEAST_REGULAR:
        return np.arange(len(values), dtype=float)
    steps[steps < 0] += np.ptp(values) + usual
    # A float32 cannot count beyond this, and a counter that is set back was not counting losses.
    is_known = (values[1:] < 2**24) | (not is_float32)
    is_known &= (
        (steps % usual == 0) & (steps > 0) & (steps < max(np.ptp(values) / 2, 2 * usual) + 1)
    )
    return np.concatenate([[0], np.cumsum(np.where(is_known, steps / usual, 1))])


def _of_packets(values: NDArray[np.float64], expected: float | None) -> Counted:
    """A Ganglion repeats a packet's number for 2 samples, and a Muse for 12."""
    numbers = np.arange(len(values), dtype=float)
    starts = np.flatnonzero(np.diff(values, prepend=np.nan))
    lengths = np.diff(starts, append=len(values))
    packets = values[starts]
    size = int(np.median(lengths))
    cycle = 256 if packets.max() < 256 else 65_536
    if packets.min() == 0 and packets.max() in (15, 31, 63, 127) and np.diff(packets).min() < 0:
        cycle = int(packets.max()) + 1
    elif size == _GANGLION_PACKET and packets.max() <= 2 * _GANGLION_CYCLE:
        # Firmware 3 counts 0 to 99, or 100 to 199. Firmware 2 sends a packet 0 of one sample, and
        # then 1 to 100, or 101 to 200.
        has_zero = packets.min() == 0 and packets.max() >= _GANGLION_CYCLE
        cycle = _GANGLION_CYCLE + int(has_zero or packets.max() == 2 * _GANGLION_CYCLE)
        if cycle > _GANGLION_CYCLE:
            packets = np.where(packets > _GANGLION_CYCLE, packets - _GANGLION_CYCLE, packets)
    steps = np.diff(packets) % cycle
    if len(steps) < 3 or np.mean(lengths == size) < _LEAST_REGULAR / 2:
        return Counted(numbers)
    # A counter of 16 bits that is set back was not counting losses.
    lost = np.where(steps < 2**15, np.maximum(steps - 1, 0), 0) * size
    if cycle == _GANGLION_CYCLE + 1:
        lost -= (np.diff(packets) < 0) & (packets[1:] > 0)
    fits_the_stamps = expected and abs(len(values) + lost.sum() - expected) < 0.05 * expected + size
    if np.mean(steps == 1) < _LEAST_REGULAR and not fits_the_stamps:
        return Counted(numbers)
    numbers += np.repeat(np.concatenate([[0], np.cumsum(lost)]), lengths)
    return Counted(numbers, np.repeat(starts + lengths - 1, lengths))
