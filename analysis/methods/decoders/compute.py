"""The general classifiers' epochs, and what differs between their classes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.decoding.classifier import Classifier, classifier_of
from analysis.decoding.csp import Csp
from analysis.decoding.decoder import Decoder, class_means
from analysis.decoding.general import general_decoder
from analysis.decoding.problem import Problem, problem_of
from analysis.epochs.cutting import band_epochs
from analysis.epochs.selection import Epochs, grouped
from analysis.method import Prepared, Result
from analysis.methods.decoders.options import CspOptions, EvokedOptions
from analysis.methods.decoders.trains import TRAIN_COLUMNS, Trains, decide_over_trains
from analysis.options import DecoderOptions
from analysis.preprocessing.filters import BandPass
from analysis.unavailable import Unavailable, attempt, required

# Makes the decoder, with the protocol's window and band or else its own.
DecoderOf = Callable[[Epochs, Any], Decoder]
_MOST_CLASSES_SHOWN, _CHANNELS_SHOWN = 6, 3


class DecoderResult(Result):
    decoder: Decoder
    channels: tuple[str, ...]


class PowerResult(DecoderResult):
    """`decibels` has each class's power at each channel, against that of all trials."""

    decibels: dict[str, Floats]


class EvokedResult(DecoderResult):
    """`medians_uv` has each class's wave at each of the channels where they differ most."""

    times_s: Floats
    medians_uv: dict[str, dict[str, Floats]]
    trains: Trains | Unavailable | None

    def stored(self) -> dict[str, Any]:
        if not isinstance(self.trains, Trains):
            return {}
        return {"trains": [dict(zip(TRAIN_COLUMNS, row, strict=True)) for row in self.trains.rows]}


def csp_decoder(epochs: Epochs, options: CspOptions) -> Decoder:
    spec = epochs.dataset.spec
    bands = (spec.band_hz or (8, 26),)
    return Csp(epochs.dataset.rate_hz, spec.window_s or (1, 4), bands, options.filters_per_end)


def named_decoder(name: str, epochs: Epochs, options: DecoderOptions) -> Decoder:
    spec = epochs.dataset.spec
    return general_decoder(name, epochs.stimuli, spec.window_s, spec.band_hz)


def select(decoder_of: DecoderOf, epochs: Epochs, options: DecoderOptions) -> Epochs:
    decoder = decoder_of(epochs, options)
    kept = epochs.in_window(decoder.window).undisturbed()
    kept = replace(kept, band_pass=BandPass.of(decoder.bands[-1], decoder.rate_hz))
    if options.by:
        return grouped(kept, options.by)
    if len(epochs.dataset.spec.event) > 1:
        return kept.with_warnings("Each class pools the epochs of all the events that are named.")
    return kept


def classifier(decoder_of: DecoderOf, epochs: Epochs, options: DecoderOptions) -> Classifier:
    made = classifier_of(decoder_of(epochs, options), problem_of(epochs.trials, epochs.classes))
    if options.by:
        reason = "A live model learns the conditions, and these classes come from the option by."
        return replace(made, live=Unavailable(reason))
    return made


def compute_power(prepared: Prepared, options: DecoderOptions) -> PowerResult:
    decoder, problem = _own(prepared)
    band = decoder.bands[-1]
    epochs = band_epochs(problem.trials, decoder.window, band, decoder.stride(band))
    decibels = 10 * np.log10(np.maximum((epochs.astype(float) ** 2).mean(axis=2), 1e-30))
    by_class = class_means(decibels, problem.validation.labels) - decibels.mean(axis=0)
    return PowerResult(
        decoder=decoder,
        channels=prepared.epochs.dataset.channels,
        decibels=dict(zip(problem.classes[:_MOST_CLASSES_SHOWN], by_class, strict=False)),
    )


def compute_evoked(prepared: Prepared, options: EvokedOptions) -> EvokedResult:
    decoder, problem = _own(prepared)
    band = decoder.bands[0]
    epochs = band_epochs(problem.trials, decoder.window, band, max(decoder.stride(band) // 2, 1))
    labels = problem.validation.labels
    medians = np.array([np.median(epochs[labels == code], axis=0) for code in np.unique(labels)])
    contrast = medians.var(axis=0).mean(axis=1) / np.maximum(epochs.var(axis=(0, 2)), 1e-30)
    channels = prepared.epochs.dataset.channels
    shown = problem.classes[:_MOST_CLASSES_SHOWN]
    return EvokedResult(
        decoder=decoder,
        channels=channels,
        times_s=np.linspace(*decoder.window, epochs.shape[2], endpoint=False),
        medians_uv={
            channels[row]: dict(zip(shown, medians[:, row], strict=False))
            for row in np.argsort(-contrast)[:_CHANNELS_SHOWN]
        },
        trains=attempt(decide_over_trains, required(prepared.decoded)) if options.trains else None,
    )


def _own(prepared: Prepared) -> tuple[Decoder, Problem]:
    own = required(prepared.decoded).own
    assert isinstance(own.learner, Decoder)
    return own.learner, own.problem
