"""Linux, with X11 or XWayland."""

import os

from hardware.platforms.system import System


class Linux(System):
    def has_display(self) -> bool:
        return bool(os.environ.get("DISPLAY"))
