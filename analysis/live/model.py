"""A model that can run live: JSON and arrays, never a pickle."""

import io
import json
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.decoding.decoder import Arrays, Decoder
from analysis.epochs.cutting import sample_span
from analysis.preprocessing.filters import WARM_UP_S, causal
from protocols.errors import InputError, suggest
from protocols.formats.saving import make_folder, write_atomically

# Format 3 adds `mixing` and the taught kinds. A model that has neither is still saved as format 2.
MODEL_FORMAT = 3
MODEL = "model"
BEST_PAIR = "best-pair"
# A saved model names its decoder by one of these kinds, and has these settings. They are frozen:
# a class may move or be renamed, and then only its path here changes.
_KINDS = {
    "csp": ("analysis.decoding.csp:Csp", ("filters_per_end",)),
    "entropy": ("analysis.decoding.entropy:Entropy", ("length_s", "channels", "wavelet")),
    "evoked": ("analysis.decoding.evoked:Evoked", ()),
    "power": ("analysis.decoding.power:Power", ("features",)),
    "rhythms": ("analysis.decoding.rhythms:Rhythms", ()),
    "taught-evoked": ("analysis.decoding.taught.evoked:TaughtEvoked", ("rows", "central")),
    "taught-rhythms": ("analysis.decoding.taught.rhythms:TaughtRhythms", ("rows", "central")),
}
_SHARED_SETTINGS = ("rate_hz", "window", "bands")


def saved_decoder(decoder: Decoder) -> dict[str, Any]:
    """Its kind and its settings, as `model.json` has them."""
    kinds = {path: kind for kind, (path, _) in _KINDS.items()}
    kind = kinds[f"{type(decoder).__module__}:{type(decoder).__name__}"]
    names = (*_SHARED_SETTINGS, *_KINDS[kind][1])
    return {"kind": kind, **{name: getattr(decoder, name) for name in names}}


def _with_tuples(value: Any) -> Any:
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value


class Decision(NamedTuple):
    """`label` is None for no decision, and `reason` then says why."""

    label: str | None
    probabilities: dict[str, float]
    reason: str = ""


def raw_span(decoder: Decoder) -> tuple[int, int]:
    """The samples that one decision needs: the first, counted from the onset's, and how many."""
    first, count = sample_span(decoder.window, decoder.rate_hz)
    warm_up = round(WARM_UP_S * decoder.rate_hz)
    return first - warm_up, count + warm_up


def causal_input(decoder: Decoder, raw: Floats) -> Floats:
    """One trial's input to the decoder, from its `raw_span` in microvolts."""
    levelled = np.subtract(raw, raw[:, :1], dtype=float)
    epochs = [causal(levelled, b, decoder.rate_hz, decoder.stride(b))[None] for b in decoder.bands]
    return decoder.represent(epochs)[0]


def swings_uv(decoder: Decoder, raw: Floats) -> Floats:
    return np.ptp(raw[:, round(WARM_UP_S * decoder.rate_hz) :], axis=1)


@dataclass(frozen=True)
class Model:
    """`classes` may be fewer than `trained_classes`, whose other scores are then ignored.

    `mixing` is the eye correction and the reference: the decoder's channels by the `channels`.
    """

    decoder: Decoder
    channels: tuple[str, ...]
    trained_classes: tuple[str, ...]
    classes: tuple[str, ...]
    adapted: Arrays
    fitted: Arrays
    sharpness: float
    artefact_uv: float
    held_out_accuracy: float
    mixing: Floats | None = None

    @classmethod
    def load(cls, path: Path, classes: Sequence[str] = ()) -> "Model":
        """From a session, an analysis's folder or a model's own. Raises `InputError` if none."""
        folder = path if (path / "model.json").is_file() else path / MODEL
        if not (folder / "model.json").is_file():
            raise InputError(
                f"{path} has no model. Analyse a calibration session with enough trials first; its "
                "report says whether it gave one."
            )
        model = cls._read(folder)
        for name in classes:
            if name not in model.classes:
                raise InputError(f"The model has no class '{name}'. {suggest(name, model.classes)}")
        if len(set(classes)) == 1:
            raise InputError("Keep two classes or more.")
        if classes and (folder / BEST_PAIR / "model.json").is_file():
            pair = cls._read(folder / BEST_PAIR)
            model = pair if set(pair.classes) == set(classes) else model
        return replace(
            model, classes=tuple(c for c in model.classes if c in (classes or model.classes))
        )

    def save(self, folder: Path) -> None:
        make_folder(folder)
        for name, content in self.files().items():
            write_atomically(folder / name, content)

    def files(self) -> dict[str, bytes]:
        """By name."""
        arrays: dict[str, Any] = {f"adapted.{name}": array for name, array in self.adapted.items()}
        arrays |= {f"fitted.{name}": array for name, array in self.fitted.items()}
        if self.mixing is not None:
            arrays["mixing"] = self.mixing
        packed = io.BytesIO()
        np.savez(packed, allow_pickle=False, **arrays)
        fields = {
            name: value
            for name, value in vars(self).items()
            if name not in ("adapted", "fitted", "mixing")
        }
        fields["decoder"] = saved_decoder(self.decoder)
        is_taught = fields["decoder"]["kind"].startswith("taught")
        version = MODEL_FORMAT if is_taught or self.mixing is not None else 2
        text = json.dumps({"format": version, **fields}, indent=1)
        return {"arrays.npz": packed.getvalue(), "model.json": text.encode()}

    def differences(self, channels: Sequence[str], rate_hz: float) -> list[str]:
        """Why a stream cannot feed this model."""
        reasons = []
        if missing := [name for name in self.channels if name not in channels]:
            more = f" and {len(missing) - 8} more" if len(missing) > 8 else ""
            reasons.append(
                f"it needs the channels {', '.join(missing[:8])}{more}, which the stream lacks"
            )
        if abs(rate_hz - self.decoder.rate_hz) > 1e-3:
            reasons.append(
                f"it needs {self.decoder.rate_hz:g} Hz, and the stream has {rate_hz:g} Hz"
            )
        return reasons

    @property
    def follows_drift(self) -> bool:
        """Whether it was fitted on re-centred runs, and so expects a running centre."""
        return "shares" in self.adapted

    def decide(self, raw: NDArray[np.float32]) -> Decision:
        """`raw` is the model's channels by its `raw_span`, in microvolts."""
        return self.refusal(raw) or self.classify(self.input_of(raw), self.adapted)

    def input_of(self, raw: NDArray[np.float32]) -> Floats:
        return causal_input(self.decoder, self._mixed(raw))

    def _mixed(self, raw: NDArray[np.float32]) -> Floats:
        return raw if self.mixing is None else self.mixing @ raw

    def refusal(self, raw: NDArray[np.float32]) -> Decision | None:
        if not np.isfinite(raw).all():
            return Decision(None, {}, "samples are missing")
        swings = swings_uv(self.decoder, raw)
        if swings_uv(self.decoder, self._mixed(raw)).max() > self.artefact_uv:
            return Decision(None, {}, f"an artefact at {self.channels[int(swings.argmax())]}")
        if not swings.min():
            return Decision(None, {}, f"{self.channels[int(swings.argmin())]} is flat")
        return None

    def classify(self, trial_input: Floats, adapted: Arrays) -> Decision:
        features = self.decoder.project(adapted, trial_input[None])
        scores = self.decoder.decide(self.fitted, features)[0]
        scores = scores[[self.trained_classes.index(name) for name in self.classes]]
        odds = np.exp(self.sharpness * (scores - scores.max()))
        probabilities = dict(zip(self.classes, (odds / odds.sum()).tolist(), strict=True))
        return Decision(self.classes[int(scores.argmax())], probabilities)

    @classmethod
    def _read(cls, folder: Path) -> "Model":
        try:
            fields = json.loads((folder / "model.json").read_bytes())
            if (version := fields.pop("format")) > MODEL_FORMAT:
                raise ValueError(f"it has format {version}, so it needs a newer Tactilab")
            settings = fields.pop("decoder")
            kind = settings.pop("kind")
            settings = {name: _with_tuples(value) for name, value in settings.items()}
            decoder = resolve_name(_KINDS[kind][0])(**settings)
            with np.load(folder / "arrays.npz", allow_pickle=False) as arrays:
                mixing = arrays.get("mixing")
                stages = {
                    stage: {
                        key.partition(".")[2]: arrays[key]
                        for key in arrays
                        if key.startswith(stage)
                    }
                    for stage in ("adapted", "fitted")
                }
            fields = {name: _with_tuples(value) for name, value in fields.items()}
            return cls(
                decoder=decoder,
                adapted=stages["adapted"],
                fitted=stages["fitted"],
                mixing=mixing,
                **fields,
            )
        except (ValueError, KeyError, TypeError, OSError, EOFError, zipfile.BadZipFile) as error:
            raise InputError(
                f"The model in {folder} cannot be read ({error}). Analyse its session again."
            ) from error
