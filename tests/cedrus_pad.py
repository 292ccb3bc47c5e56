"""A Cedrus pad's far end, after the packets that Cedrus's pyxid2 reads."""

import re
import struct


class Pad:
    """An RB-740 by default. Its timer runs `fast` of true time."""

    def __init__(self, now, identity=b"222", fast=0.0):
        self._now, self._fast, self._zero_s = now, fast, now() - 1234
        self._answers = {b"_c1": b"_xid0"} | {
            b"_d%d" % (n + 2): identity[n : n + 1] for n in range(3)
        }
        self.is_mute = False

    def __call__(self, data):
        reply = b""
        for command in re.findall(rb"_..|e5", data):
            if command == b"e5":
                self._zero_s = self._now()
            timer = b"_e5" + self._timer() if command == b"_e5" else b""
            reply += self._answers.get(command, timer)
        return b"" if self.is_mute else reply

    def packet(self, key, is_pressed=True, port=0):
        return b"k" + bytes([key << 5 | is_pressed << 4 | port]) + self._timer()

    def _timer(self):
        return struct.pack("<I", int((self._now() - self._zero_s) * 1000 * (1 + self._fast)))
