"""Opening the participant's window, and saying how far its times can be trusted."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager

from app.session.screen.flips import Display, Screen
from app.session.screen.psychopy_display import PsychoPyDisplay
from app.session.screen.scene import Scene
from hardware.interfaces import Clock
from hardware.rig import ScreenConfig

_FIRST_FLIP_S = 8.0
HUNG = (
    "The cue screen's window opened, but its first frame never appeared. Wake the monitor, and "
    "update the graphics driver; on a Mac, macOS 14 or later is safest."
)


@contextmanager
def cue_screen(
    config: ScreenConfig,
    scenes: Iterable[Scene],
    clock: Clock,
    on_hang: Callable[[str], None],
    watched: Callable[[Display], Display] = lambda display: display,
) -> Iterator[tuple[Screen, str]]:
    """Gives the screen, and a warning if its flips' times are not exact.

    `on_hang` is called on another thread, with the reason, if the first flip never returns.
    """
    with closing(PsychoPyDisplay(config, scenes)) as display:
        alarm = threading.Timer(_FIRST_FLIP_S, on_hang, [HUNG])
        alarm.daemon = True
        alarm.start()
        try:
            display.flip()
        finally:
            alarm.cancel()
        screen = Screen(watched(display), clock)
        yield screen, doubt_about(screen, display.is_full_screen)


def doubt_about(screen: Screen, is_full_screen: bool) -> str:
    if screen.queues_frames:
        return (
            "The desktop's compositor queues the cue screen's frames, so a cue appears up to two "
            "frames after its recorded time. Use full screen on a monitor of its own, at 100% "
            "scaling, and switch off triple buffering."
        )
    if screen.frame_s is None or not is_full_screen:
        return (
            "The cue screen is a window, or has no vertical sync, so a cue can appear a frame or "
            "two after its recorded time."
        )
    return ""
