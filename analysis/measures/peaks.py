"""The peak of a wave within a window. A wave that only rises or falls there has none."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from analysis.arrays import Floats, Ints, Window

NO_PEAK = "No peak in this window"
# A peak is the most extreme point for this long on each side, in the window or beyond its edge.
# So a ripple of noise on a slope is none.
_SHARE_OF_WINDOW, _LONGEST_REACH_S = 0.25, 0.05


def find_peaks(
    waves: Floats, times_s: Floats, window: Window, sign: int
) -> tuple[Ints, NDArray[np.bool_]]:
    """For waves by samples: the sample of each one's largest peak, and whether it has one.

    For one that has none, it is the sample of the window's extreme value.
    """
    inside = np.flatnonzero((times_s >= window[0] - 1e-9) & (times_s <= window[1] + 1e-9))
    reach_s = min(_SHARE_OF_WINDOW * (window[1] - window[0]), _LONGEST_REACH_S)
    reach = max(round(reach_s / (times_s[1] - times_s[0])), 1)
    heights = sign * waves
    # What lies beyond the wave's own ends is unknown, and may be higher.
    highest = maximum_filter1d(heights, 2 * reach + 1, axis=1, mode="constant", cval=np.inf)
    is_peak = (heights >= highest) & (heights > np.roll(heights, 1, axis=1))
    has_peak = is_peak[:, inside].any(axis=1)
    candidates = np.where(is_peak | ~has_peak[:, None], heights, -np.inf)
    return inside[candidates[:, inside].argmax(axis=1)], has_peak


def sign_of(stated: str | None, name: str, values_uv: Sequence[float] | Floats) -> int:
    """As stated, or as a name such as N140 says, or else that of the largest of the values."""
    if stated:
        return -1 if stated == "negative" else 1
    if letter := re.search(r"\b([NP])\d", name.upper().replace("_", " ")):
        return -1 if letter[1] == "N" else 1
    return -1 if -min(values_uv) > max(values_uv) else 1
