"""Cleaning a dataset: its bad channels, its bad stretches and its disturbances."""

from dataclasses import dataclass, replace

from analysis.preprocessing import missing
from analysis.preprocessing.artefacts import find_disturbances, subspace_repair
from analysis.preprocessing.bad_channels import amplitude_warning_of, find_bad_channels
from analysis.preprocessing.eye_correction import EyeCorrection
from analysis.preprocessing.interpolation import Fault, find_faults, rebuilt
from analysis.preprocessing.marked import without_marked
from analysis.preprocessing.survey import BaselineAmplitude, window_starts
from analysis.recording import Dataset, Recording


@dataclass(frozen=True)
class Repair:
    """What was done to one channel of one recording, added up over its stretches."""

    recording: str
    channel: str
    problem: str
    from_s: float
    stretches: int
    seconds: float


@dataclass(frozen=True)
class Cleaned:
    """`bad` says why each channel is bad throughout. `recorded` are all, in their order.

    Deriving the analysed channels adds those that it `interpolated`, the `eyes` that it corrected,
    and the `reference`, in words.
    """

    dataset: Dataset
    bad: dict[str, str]
    repairs: tuple[Repair, ...] = ()
    recorded: tuple[str, ...] = ()
    interpolated: tuple[str, ...] = ()
    eyes: EyeCorrection | None = None
    reference: str = ""

    @property
    def left_out(self) -> list[str]:
        """Each channel that is not analysed, with the reason in brackets."""
        kept = self.interpolated
        return [
            f"{name} ({why})"
            for name, why in self.bad.items()
            if why != "line noise" and name not in kept
        ]

    @property
    def replaced(self) -> list[str]:
        """Each channel that is interpolated throughout, with the reason in brackets."""
        return [f"{name} ({self.bad[name]})" for name in self.interpolated]


def clean(dataset: Dataset) -> Cleaned:
    """Leave out the channels that are bad throughout, and rebuild those that are bad for a time.

    Line noise is reported, but its channel is kept, since every analysis filters it out.
    """
    dataset = replace(dataset, recordings=tuple(map(without_marked, dataset.recordings)))
    bridged = [missing.bridge_brief(recording.eeg) for recording in dataset.recordings]
    pairs = zip(dataset.recordings, bridged, strict=True)
    dataset = replace(dataset, recordings=tuple(replace(r, eeg=eeg) for r, (eeg, _) in pairs))
    in_the_file = (name for each in dataset.recordings for name in each.bad_in_the_file)
    bad = find_bad_channels(dataset) | dict.fromkeys(in_the_file, "marked bad")
    recorded = tuple(dict.fromkeys([*dataset.channels, *bad]))
    good = [name for name in dataset.channels if bad.get(name, "line noise") == "line noise"]
    warnings = (*dataset.warnings, *filter(None, [amplitude_warning_of(dataset.recordings)]))
    finite = [missing.without_missing(each.eeg.pick(good)) for each in dataset.recordings]
    can_survey = any(len(window_starts(eeg)) for eeg, _ in finite)
    usual = BaselineAmplitude([eeg for eeg, _ in finite]) if can_survey else None
    recordings, repairs = [], []
    for recording, (_, brief), (eeg, holes) in zip(
        dataset.recordings, bridged, finite, strict=True
    ):
        faults = [fault for fault in brief if fault.channel in good] + holes
        recording = replace(recording, eeg=rebuilt(eeg, holes, usual) if usual else eeg)
        if usual:
            recording, found = _repaired(recording, usual)
            faults += found
        recordings.append(recording)
        repairs += _summed(recording, faults)
    dataset = replace(dataset, recordings=tuple(recordings), warnings=warnings)
    return Cleaned(dataset, bad, tuple(repairs), recorded)


def _repaired(recording: Recording, usual: BaselineAmplitude) -> tuple[Recording, list[Fault]]:
    """Each repair is measured again, and what it did not mend stays marked as disturbed."""
    eeg, starts = recording.eeg, window_starts(recording.eeg)
    if not len(starts):
        return recording, []
    ratios = usual.ratios(eeg, starts)
    if faults := find_faults(eeg, starts, ratios, usual):
        eeg = rebuilt(eeg, faults, usual)
        ratios = usual.ratios(eeg, starts)
    left = find_disturbances(eeg, starts, ratios)
    eeg, repaired = subspace_repair(eeg, starts, left, usual)
    if repaired:
        left = find_disturbances(eeg, starts, usual.ratios(eeg, starts))
    unrepaired = None if eeg is recording.eeg else recording.eeg
    disturbances = (*repaired, *left)
    return replace(recording, eeg=eeg, unrepaired=unrepaired, disturbances=disturbances), faults


def _summed(recording: Recording, faults: list[Fault]) -> list[Repair]:
    alike: dict[tuple[str, str], list[Fault]] = {}
    for fault in faults:
        alike.setdefault((fault.channel, fault.problem), []).append(fault)
    rate_hz = recording.eeg.rate_hz
    return [
        Repair(
            recording.name,
            *key,
            min(fault.start for fault in own) / rate_hz,
            len(own),
            sum(fault.stop - fault.start for fault in own) / rate_hz,
        )
        for key, own in alike.items()
    ]
