"""The top of a report: whose data these are, and whether they are simulated."""

from itertools import groupby

from analysis.recording import Dataset
from analysis.registry import info_of
from analysis.report.content import Heading
from protocols.sentences import listed

_MOST_CONDITIONS = 8


def heading_of(dataset: Dataset) -> Heading:
    simulated = what_is_simulated(dataset)
    info = dataset.session
    if info is None:
        files = listed((recording.name for recording in dataset.recordings), 4) or dataset.title
        return Heading(f"{info_of(dataset.spec.name).title} analysis", {"Files": files}, simulated)
    facts = {
        "Participant": info.participant,
        **({"Visit": info.visit} if info.visit else {}),
        "Started": info.started[:16].replace("T", " "),
        "Seed": str(info.seed),
    }
    if operators := [part.operator for part in info.parts if part.operator]:
        facts["Run by"] = ", then ".join(name for name, _ in groupby(operators))
    for key, value in info.about_participant.items():
        facts[key.replace("_", " ").capitalize()] = value
    named = [f"{name} is {label}" for name, label in dataset.labels.items() if label != name]
    if len(named) > _MOST_CONDITIONS:
        named[_MOST_CONDITIONS:] = ["..."]
    if named:
        facts["Conditions"] = ", ".join(named)
    title = f"{dataset.title}, with feedback" if info.feedback else dataset.title
    return Heading(title, facts, simulated)


def what_is_simulated(dataset: Dataset) -> str:
    """A sentence or two, or nothing if all is real."""
    info = dataset.session
    if info is None:
        if any(recording.is_simulated for recording in dataset.recordings):
            return "These recordings come from Tactilab's virtual participant."
    elif info.simulated and info.effect is None:
        return (
            "This signal comes from BrainFlow's synthetic board, which responds to no stimulus. "
            "It says nothing about people."
        )
    elif info.simulated:
        what, effect = "These answers come", info.effect or 0
        if info.rig.get("eeg"):
            what, effect = "This EEG comes", effect * dataset.simulated_effect
        return (
            f"{what} from a virtual participant, whose responses have the strength "
            f"{effect:g} (1 is typical, 0 is none). It says nothing about people, and "
            "reproduces no paper's result."
        )
    elif felt := [device for device in info.simulated_devices if device != "triggers"]:
        real = "The EEG is from a real stream" if info.rig.get("eeg") else "The answers are real"
        return f"{real}, but these were simulated: {', '.join(felt)}."
    return ""
