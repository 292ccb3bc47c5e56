"""Pages that the participant reads and confirms, and what the experimenter confirms."""

from collections.abc import Sequence

from protocols.formats.events import CONFIRMATION, INSTRUCTIONS
from protocols.model.plan import Events, PlannedEvent, Segment
from protocols.model.steps import Step

# A key that bounces, or is pressed twice, must not turn two pages.
_LEAST_S = 0.5
_USUAL_S = 10.0


def pages(texts: Sequence[str], segments: Sequence[Segment]) -> Events:
    """The last also names the keys, which may differ from one participant to the next."""
    legends = dict.fromkeys(a.legend for s in segments for a in s.questions.values() if a.legend)
    texts = [*texts[:-1], "\n\n".join([texts[-1], *list(legends)[:3]])]
    steps = (
        Step(
            event=INSTRUCTIONS,
            duration_s=_USUAL_S,
            text=text,
            confirm_after_s=_LEAST_S,
            participant_confirms=True,
            prompt=f"The participant reads the instructions\nPage {number} of {len(texts)}",
        )
        for number, text in enumerate(texts, 1)
    )
    return tuple(PlannedEvent(n * _USUAL_S, _USUAL_S, step) for n, step in enumerate(steps))


def confirmations(texts: Sequence[str]) -> Events:
    """Each is played alone. Its `at` is its place in the list."""
    events = []
    for index, text in enumerate(texts):
        step = Step(event=CONFIRMATION, duration_s=_USUAL_S, confirm_after_s=_LEAST_S, prompt=text)
        events.append(PlannedEvent(0, _USUAL_S, step, at=(index,)))
    return tuple(events)
