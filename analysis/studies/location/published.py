"""The location paper's own comparisons of windows, channel counts and training shares."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import stats

from analysis.arrays import Floats, Ints
from analysis.decoding.cross_validation import shuffled_splits
from analysis.decoding.decoder import Arrays, class_means
from analysis.decoding.entropy import BASELINE_S, Entropy, classes_of_pairs, ranking
from analysis.decoding.problem import Problem
from analysis.decoding.scoring import split_accuracy
from analysis.epochs.cutting import band_epochs
from analysis.preprocessing.filters import band_text
from analysis.unavailable import TooLittleData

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

    def decide(self, fitted: Arrays, features: Floats) -> Floats:
        """Each pair of classes casts one vote. LIBSVM gives a tie to the first class."""
        margins = features @ fitted["weights"] + fitted["bias"]
        classes = classes_of_pairs(margins.shape[1])
        votes = np.zeros((len(features), classes))
        for margin, (first, second) in zip(margins.T, combinations(range(classes), 2), strict=True):
            votes[:, first] += margin > 0
            votes[:, second] += margin <= 0
        return votes


@dataclass(frozen=True)
class Windows:
    """Each band's accuracy at each of `WINDOW_STARTS_MS`, and the paper's lower band's own."""

    windows: dict[str, list[float]]
    lower_band: float | None


@dataclass(frozen=True)
class Channels:
    """The accuracy from each number of best-ranked channels, and each channel's weight."""

    channel_counts: dict[str, dict[str, float]]
    channel_weights: dict[str, dict[str, float]]


class Study:
    """`features` are the problem's trials by channels."""

    def __init__(self, decoder: Entropy, problem: Problem, features: Floats) -> None:
        self._decoder = WithDefaults(**vars(decoder))
        self._problem = problem
        self._features = features
        self._labels = problem.validation.labels

    def shuffled(self) -> float:
        chosen = self._ranked_on_all(self._decoder.channels)
        return split_accuracy(
            self._decoder, chosen, self._labels, shuffled_splits(self._labels, 10, 10)
        )

    def splits(self) -> dict[str, float]:
        """By the shares of the session that train and test."""
        chosen = self._ranked_on_all(self._decoder.channels)
        return {
            f"{share}–{100 - share}": split_accuracy(self._decoder, chosen, self._labels, split)
            for share in range(10, 100, 10)
            if (split := self._chronological(share))
        }

    def windows(self) -> Windows:
        """On all channels, as the paper chooses the window before the channels."""
        halves = self._halves()
        by_band = {}
        lower = None
        for band in dict.fromkeys((self._decoder.bands[0], LOWER, BROAD)):
            channels = self._features.shape[1]
            decoder = replace(self._decoder, bands=(band,), length_s=0.1, channels=channels)
            epochs = band_epochs(self._problem.trials, EPOCH, band, decoder.stride(band))
            starts_ms = np.array([*WINDOW_STARTS_MS, _LOWER_START_MS])
            ends = (starts_ms / 1000 + 0.1 - BASELINE_S) * decoder.rate_hz / decoder.stride(band)
            *accuracies, extra = (
                split_accuracy(
                    decoder, decoder.represent([epochs[..., :end]]), self._labels, halves
                )
                for end in ends.round().astype(int)
            )
            by_band[f"{band_text(band)} Hz"] = accuracies
            if band == LOWER:
                lower = extra
        return Windows(by_band, lower)

    def channels(self) -> Channels:
        halves = self._halves()
        total = self._features.shape[1]
        on_all = {}
        on_training = {}
        for count in (*(count for count in _COUNTS if count < total), total):
            decoder = replace(self._decoder, channels=count)
            chosen = self._ranked_on_all(count)
            on_all[str(count)] = split_accuracy(decoder, chosen, self._labels, halves)
            on_training[str(count)] = split_accuracy(decoder, self._features, self._labels, halves)
        # A channel's weight falls from 1 to 0 with its rank, and is averaged over the places.
        ranks = stats.rankdata(-np.abs(class_means(self._features, self._labels)), axis=1) - 1
        sets = {"all channels": total} | {
            f"best {n}": n for n in (_PAPERS_CHANNELS, self._decoder.channels) if n < total
        }
        names = self._problem.trials[0].recording.eeg.names
        weights = {
            title: dict(zip(names, (1 - ranks / count).clip(0).mean(axis=0), strict=True))
            for title, count in sets.items()
        }
        return Channels({"on_all": on_all, "on_training": on_training}, weights)

    def _ranked_on_all(self, count: int) -> Floats:
        """The paper ranks channels once, on every trial, so its test trials help to choose them."""
        return self._features[:, ranking(self._features, self._labels)[0][:count]]

    def _chronological(self, share: int) -> list[tuple[Ints, Ints]]:
        """One split, or none if its training part lacks a class."""
        train, test = np.split(np.arange(len(self._labels)), [len(self._labels) * share // 100])
        has_all = len(np.unique(self._labels[train])) == len(self._problem.classes)
        return [(train, test)] if has_all else []

    def _halves(self) -> list[tuple[Ints, Ints]]:
        if not (halves := self._chronological(50)):
            raise TooLittleData("The first half of the session lacks one of the classes.")
        return halves
