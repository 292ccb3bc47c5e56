"""What the experimenter is shown before the start: the strongest stimuli, and the warnings."""

from typing import NamedTuple

from app.session.runner.moments import scenes_of
from app.session.screen.legibility import doubts_about_captions
from hardware.rig import Rig, StimulatorConfig
from hardware.stimulators.kinds import kind_names
from hardware.stimulators.strongest import Weakened, strengths_of
from protocols.errors import InputError
from protocols.model.levels import Unit
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol
from protocols.reading.files import doubts_about_files


class Briefing(NamedTuple):
    """`strongest` has a sentence for each output. `doubts` are those of a session that resumes.

    `assigned` says what is this participant's own: the cell, the values kept from a last visit,
    and where a session that resumes stands.
    """

    strongest: tuple[str, ...]
    warnings: tuple[str, ...]
    doubts: tuple[str, ...]
    assigned: tuple[str, ...] = ()


def briefing_of(protocol: Protocol, plan: Plan, rig: Rig) -> Briefing:
    """Raises `InputError` for a stimulus that the rig's stimulator cannot read."""
    strengths = strengths_of(plan, protocol.document, rig)
    sentences = [str(each) for each in strengths.strongest]
    captions = (caption for scene in scenes_of(plan) for caption in scene.captions)
    warnings = [*protocol.warnings, *strengths.warnings, *doubts_about_captions(captions)]
    warnings += doubts_about_files(plan.files)
    units = {each.level.unit for each in strengths.strongest if each.level}
    if None in units or set(plan.devices) - {"force", *rig.named_stimulators}:
        sentences.append(
            "Only a rig can say what its stimulators make of this. Name one with --rig."
        )
    if Unit.OF_CAP in units:
        sentences.append("A share of the cap is multiplied by the level that you set for it.")
    elif protocol.outline.levels and None not in units:
        reason = "this has no effect, since no stimulus has a level that is a share of the cap."
        warnings.append(protocol.document.remark(("levels",), reason))
    return Briefing(tuple(sentences), tuple(warnings), (*protocol.doubts, *plan.doubts))


def briefing_without_rig(protocol: Protocol, plan: Plan) -> Briefing:
    """A stimulator that is named after a kind is taken to be of that kind."""
    names = set(plan.devices).intersection(kind_names(with_lab_drivers=False))
    configs = {name: StimulatorConfig(kind=name, simulated=True) for name in names}
    try:
        return briefing_of(protocol, plan, Rig(stimulators={**configs}))
    except Weakened:
        raise
    except InputError as error:
        # A lab's own rig may give that name to a stimulator that does read it.
        plain = briefing_of(protocol, plan, Rig())
        return plain._replace(warnings=(*plain.warnings, f"It would not run as it is. {error}"))
