"""Band power at every channel, with a regularised linear classifier."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.decoding.decoder import Decoder
from analysis.decoding.lda import ShrinkageLda


@dataclass(frozen=True)
class Power(ShrinkageLda, Decoder):
    features: str = "band power at all channels"

    def represent(self, epochs: Sequence[Floats]) -> Floats:
        return np.hstack(
            [np.log(np.square(each, dtype=float).mean(axis=-1) + 1e-30) for each in epochs]
        )
