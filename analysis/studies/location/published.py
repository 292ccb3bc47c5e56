"""The location paper's own comparisons of windows, channel counts and training shares."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import stats

from analysis.decoding.decoder import Floats, class_means
from analysis.decoding.entropy import BASELINE_S, Entropy, ranking
from analysis.decoding.folds import Ints, shuffled_splits
from analysis.decoding.problem import Problem
from analysis.decoding.scoring import split_accuracy
from analysis.epochs import band_epochs
from analysis.recording import TooLittleData

EPOCH = (BASELINE_S, 0.8)
BROAD, LOWER = (4, 40), (10, 20)
WINDOW_STARTS_MS = range(0, 800, 100)
_LOWER_START_MS = 350
_COUNTS = (5, 10, 15, 20, 30, 40, 50, 60, 70, 80, 90, 101, 120, 140, 158, 180, 200, 230)
_PAPERS_CHANNELS = 158


@dataclass(frozen=True)
class WithDefaults(Entropy):
    """LIBSVM's own settings, as in the paper."""

    def penalties(self, labels: Ints, channels: int) -> tuple[float, Floats]:
        return 1, np.ones(len(labels))


class Study:
    """Each method returns figures for `results.json`."""

    def __init__(self, decoder: Entropy, problem: Problem, features: Floats) -> None:
        self._decoder, self._problem = WithDefaults(**vars(decoder)), problem
        self._features, self._labels = features, problem.design.labels

    def shuffled(self) -> float:
        chosen = self._ranked_on_all(self._decoder.channels)
        return split_accuracy(
            self._decoder, chosen, self._labels, shuffled_splits(self._labels, 10, 10)
        )

    def splits(self) -> dict[str, Any]:
        chosen = self._ranked_on_all(self._decoder.channels)
        return {
            "splits": {
                f"{share}–{100 - share}": split_accuracy(self._decoder, chosen, self._labels, split)
                for share in range(10, 100, 10)
                if (split := self._chronological(share))
            }
        }

    def windows(self) -> dict[str, Any]:
        """On all channels, as the paper chooses the window before the channels."""
        halves, by_band, lower = self._halves(), {}, None
        for band in dict.fromkeys((self._decoder.bands[0], LOWER, BROAD)):
            each = replace(
                self._decoder, bands=(band,), length_s=0.1, channels=self._features.shape[1]
            )
            epochs = band_epochs(self._problem.trials, EPOCH, band, each.stride(band))
            starts_ms = np.array([*WINDOW_STARTS_MS, *[_LOWER_START_MS] * (band == LOWER)])
            ends = (starts_ms / 1000 + 0.1 - BASELINE_S) * each.rate_hz / each.stride(band)
            accuracies = [
                split_accuracy(each, each.represent([epochs[..., :end]]), self._labels, halves)
                for end in ends.round().astype(int)
            ]
            lower = accuracies.pop() if band == LOWER else lower
            by_band[f"{band[0]:g}–{band[1]:g} Hz"] = accuracies
        return {"windows": by_band, "lower_band": lower}

    def channels(self) -> dict[str, Any]:
        halves, total = self._halves(), self._features.shape[1]
        on_all, on_training = {}, {}
        for count in (*(n for n in _COUNTS if n < total), total):
            each = replace(self._decoder, channels=count)
            on_all[str(count)] = split_accuracy(
                each, self._ranked_on_all(count), self._labels, halves
            )
            on_training[str(count)] = split_accuracy(each, self._features, self._labels, halves)
        # A channel's weight falls from 1 to 0 with its rank, and is averaged over the places.
        ranks = stats.rankdata(-np.abs(class_means(self._features, self._labels)), axis=1) - 1
        sets = {"all channels": total} | {
            f"best {n}": n for n in (_PAPERS_CHANNELS, self._decoder.channels) if n < total
        }
        names = self._problem.trials[0].recording.eeg.names
        return {
            "channel_counts": {"on_all": on_all, "on_training": on_training},
            "channel_weights": {
                title: dict(zip(names, (1 - ranks / n).clip(0).mean(axis=0), strict=True))
                for title, n in sets.items()
            },
        }

    def _ranked_on_all(self, count: int) -> Floats:
        """The paper ranks channels once, on every trial, so its test trials help to choose them."""
        return self._features[:, ranking(self._features, self._labels)[0][:count]]

    def _chronological(self, share: int) -> list[tuple[Ints, Ints]]:
        """One split, or none if its training part lacks a class."""
        train, test = np.split(np.arange(len(self._labels)), [len(self._labels) * share // 100])
        return [(train, test)] * (len(np.unique(self._labels[train])) == len(self._problem.classes))

    def _halves(self) -> list[tuple[Ints, Ints]]:
        if not (halves := self._chronological(50)):
            raise TooLittleData("The first half of the session lacks one of the classes.")
        return halves
