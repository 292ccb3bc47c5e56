"""What the eye correction removed, as maps and as waves before and after it."""

from analysis.preprocessing import eye_correction
from analysis.preprocessing.eye_correction import EyeCorrection
from analysis.preprocessing.filters import band_text
from analysis.report import figures
from analysis.report.content import Picture, ReportPart, Section, counted
from protocols.sentences import listed

_MOST_DRAWN = 6


def eyes_removed_part(eyes: EyeCorrection | None) -> ReportPart:
    if eyes is None:
        return ReportPart()
    caption = (
        "What was removed, for one SD of each source. Blinks are largest at the forehead, and gaze "
        "to the side has opposite signs at the temples. A map that peaks further back is brain."
    )
    maps = figures.scalp_maps(eyes.maps, eyes.channels, "µV", caption, signed=True)
    note = ""
    if eyes.method == "regression" and not eyes.eog:
        note = (
            "With no EOG, frontal channels stand for the eyes. They hold brain activity too, and "
            "whatever follows them is removed with the eyes."
        )
    warnings = []
    if not eyes.has_converged:
        warnings.append("The ICA did not converge. Check its maps, or use regression.")
    stored = {
        "method": eyes.method,
        "signals": eyes.signals,
        "removed": {
            name: dict(zip(eyes.channels, values_uv.tolist(), strict=True))
            for name, values_uv in eyes.maps.items()
        },
    }
    return ReportPart(
        sections=[Section("Eye correction", [maps, _before_and_after(eyes), note])],
        warnings=warnings,
        stored={"eye_correction": stored},
    )


def _before_and_after(eyes: EyeCorrection) -> Picture:
    shown = list(zip(eyes.maps, eyes.examples, strict=True))[:_MOST_DRAWN]
    figure, panels = figures.grid(len(shown), 2.1)
    for axes, (source, (channel, before_uv, after_uv)) in zip(panels, shown, strict=True):
        axes.plot(eyes.example_times_s, before_uv, linewidth=0.9, color="grey", label="before")
        axes.plot(eyes.example_times_s, after_uv, linewidth=0.9, label="after")
        axes.set(title=f"{channel}, for {source.partition(',')[0]}", xlabel="Time (s)", ylabel="µV")
    figures.legend_above(figure, panels[0])
    caption = "The channel that each source reaches most, where that source was largest."
    return figures.picture(figure, caption)


def how_eyes_were_removed(eyes: EyeCorrection) -> str:
    fitted = f"fitted without labels on {eyes.fitted_s:.0f} s of EEG"
    if eyes.method == "regression":
        return (
            f"The eyes were removed by regression on {listed(eyes.maps)}, {fitted} at "
            f"{band_text(eye_correction.EYE_BAND)} Hz."
        )
    return (
        f"The eyes were removed by FastICA with {eyes.components} components, {fitted} at "
        f"{band_text(eye_correction.ICA_BAND)} Hz. That took out "
        f"{counted(len(eyes.maps), 'component')}, with a correlation of "
        f"{eye_correction.LEAST_CORRELATION:g} or more with {' or '.join(eyes.signals)} at "
        f"{band_text(eye_correction.EYE_BAND)} Hz."
    )
