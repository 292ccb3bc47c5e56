"""An OpenBCI Cyton's far end, on a pseudo-terminal."""

import math
import re
import threading
import time

from tests.serial_peer import SerialPeer

MICROVOLTS_PER_COUNT = 4.5 / (2**23 - 1) / 24 * 1e6


class Cyton(SerialPeer):
    """Channel n of sample k holds (k + 1000 n) counts. Every 500th packet is lost.

    While its test current is on, channel n shows an electrode of 10 n kΩ, at the gain that is set.
    """

    def __init__(self):
        self.is_streaming, self.is_on, self._is_unplugging = False, True, False
        self._tested, self._gains = None, {}
        super().__init__(self._obey)
        self._sender = threading.Thread(target=self._stream, daemon=True)
        self._sender.start()

    def unplug(self):
        self._is_unplugging = True
        self._sender.join()
        super().unplug()

    def _obey(self, data):
        for kind, channel, setting in re.findall(rb"([xz])(\d)\d(\d)\d*[XZ]", data):
            if kind == b"x":
                self._gains[int(channel) - 1] = (1, 2, 4, 6, 8, 12, 24)[int(setting)]
            else:
                self._tested = int(channel) - 1 if int(setting) else None
        for command in re.findall(rb"[bsv]", data):
            self.is_streaming = command == b"b"
        return b"OpenBCI V3 8-16 channel\n$$$" if self.is_on and data[-1:] in b"vd" else b""

    def _stream(self):
        start_s, sent = time.monotonic(), 0
        while not self._is_unplugging:
            time.sleep(0.02)
            numbers = range(sent, sent := int((time.monotonic() - start_s) * 250))
            if self.is_streaming and self.is_on:
                self.say(b"".join(self._packet(number) for number in numbers if number % 500))

    def _packet(self, number):
        counts = [number + 1000 * n for n in range(8)]
        if (n := self._tested) is not None:
            microvolts = 6 * (10 * (n + 1) + 2.2) * math.sin(2 * math.pi * number / 8)
            counts[n] += round(microvolts / MICROVOLTS_PER_COUNT * self._gains.get(n, 24) / 24)
        eeg = b"".join(count.to_bytes(3, "big", signed=True) for count in counts)
        return bytes([0xA0, number % 256]) + eeg + bytes(6) + b"\xc0"
