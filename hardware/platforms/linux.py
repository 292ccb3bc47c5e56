"""Linux, with X11 or XWayland."""

import os

from hardware.platforms.system import KeyCodes, System, rows_of_keys


class Linux(System):
    # X11's codes, plus one.
    key_codes = KeyCodes(
        rows_of_keys(
            {11: "1234567890", 25: "qwertyuiop", 39: "asdfghjkl", 53: "zxcvbnm"},
            {114: "left", 115: "right", 112: "up", 117: "down"},
        ),
        frozenset({38, 106, 65, 109, 134, 135}),
    )
    keyboard_advice = "Log in to an X11 session: Wayland hides keys from other windows."

    def has_display(self) -> bool:
        return bool(os.environ.get("DISPLAY"))
