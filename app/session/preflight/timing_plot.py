"""The timing check's picture: the sensor around every stimulus."""

from collections.abc import Mapping
from pathlib import Path

from analysis.io.sensor_onsets import BASELINE_S, EARLIEST_S
from analysis.report import figures
from app.session.preflight.timing_check import SensorTrace
from protocols.formats.rig_timing import Measured
from protocols.formats.saving import write_atomically

_AROUND_S = 0.04


def save_plot(path: Path, found: Mapping[str, tuple[Measured, SensorTrace]]) -> None:
    columns = min(len(found), 3)
    rows = -(-len(found) // columns)
    with figures.styled():
        figure, axes = figures.panels(rows, columns, 0.5 + 2 * rows, 1.5 + 2.4 * columns)
        for each, (name, (measured, trace)) in zip(axes, found.items(), strict=False):
            span_s = BASELINE_S, EARLIEST_S, max(measured.delay_ms / 1000, 0) + _AROUND_S
            for onset_s in trace.onsets_s:
                first, start, stop = trace.times_s.searchsorted([onset_s + at_s for at_s in span_s])
                level = trace.values[first:start].mean() if start > first else 0
                times_ms = 1000 * (trace.times_s[start:stop] - onset_s)
                each.plot(times_ms, trace.values[start:stop] - level, "C0", alpha=0.25, lw=0.8)
            each.axvline(0, color="grey", linewidth=1)
            each.axvline(measured.delay_ms, color="C1", linestyle="--", linewidth=1)
            each.set(title=f"{name}: {measured.delay_ms:.1f} ± {measured.jitter_ms:.1f} ms")
            each.set_ylabel(measured.channel)
        for unused in axes[len(found) :]:
            unused.set_axis_off()
        simulated = ", simulated" * any(measured.simulated for measured, _ in found.values())
        figure.supxlabel(f"Time from the recorded onset (ms){simulated}", fontsize=9)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, figures.picture(figure, "", with_files=False).png)
