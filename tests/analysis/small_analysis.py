"""A whole analysis in one file: the mean size of each class's epochs."""

import numpy as np

from analysis.method import Method, Result
from analysis.options import MethodInfo, Options
from analysis.report.content import Section, Table


class SizeOptions(Options):
    percentile: float = 95


class Sizes(Result):
    sizes_uv: dict[str, float]

    def stored(self):
        return {"sizes_uv": self.sizes_uv}


def compute(prepared, options):
    epochs = prepared.epochs
    sizes_uv = np.array(
        [np.percentile(np.ptp(e, axis=1), options.percentile) for e in epochs.each()]
    )
    labels = np.array([trial.label for trial in epochs.trials])
    return Sizes(sizes_uv={name: sizes_uv[labels == name].mean() for name in epochs.classes})


def sections(result):
    table = Table("sizes", "Peak to peak.", ("class", "µV"), list(result.sizes_uv.items()))
    return [Section("How large the epochs are", [table])]


def methods_text(options, result):
    return f"Sizes are the {options.percentile:g}th percentile over channels."


METHOD = Method(compute=compute, sections=sections, methods_text=methods_text)
INFO = MethodInfo(
    title="Size", method=f"{__name__}:METHOD", options=SizeOptions, uses=("window_s", "event")
)
