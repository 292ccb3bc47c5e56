"""What moves on the cue screen within a step: a rating's mark, and the bar of live feedback."""

from app.session.runner.attempts import TimedAttempt
from app.session.runner.moments import Moment
from app.session.runner.presenter import Cue, Presenter
from app.session.screen.scene import Scene
from protocols.formats.events import STIMULUS


def scene_of(moment: Moment, attempt: TimedAttempt) -> Scene:
    is_new_line = any(event.step.answer for event in moment.starting)
    scene = moment.scene(attempt.feedback, 0.5 if is_new_line else attempt.mark)
    if attempt.bar is None or not _has_the_stimulus(moment):
        return scene
    return scene.model_copy(update={"bar": attempt.bar})


def move_marks(presenter: Presenter, attempt: TimedAttempt | None, cue: Cue | None) -> None:
    """Call it only while no deadline is near, since a flip can take a frame."""
    if attempt is None or cue is None:
        return
    scene = presenter.screen.scene
    if scene.line_ends and scene.mark != attempt.mark:
        presenter.screen.redraw(scene.model_copy(update={"mark": attempt.mark}))
    elif (
        attempt.evidence != attempt.bar
        and _has_the_stimulus(cue.moment)
        and presenter.may_flip_during(cue.moment.active)
    ):
        attempt.bar = attempt.evidence
        presenter.screen.redraw(scene.model_copy(update={"bar": attempt.bar}))


def _has_the_stimulus(moment: Moment) -> bool:
    return any(event.step.event == STIMULUS for event in moment.active)
