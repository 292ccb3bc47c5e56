"""An OpenBCI Cyton's far end, on a pseudo-terminal."""

import threading
import time

from tests.serial_peer import SerialPeer

MICROVOLTS_PER_COUNT = 4.5 / (2**23 - 1) / 24 * 1e6


class Cyton(SerialPeer):
    """Channel n of sample k holds (k + 1000 n) counts. Every 500th packet is lost."""

    def __init__(self):
        self.is_streaming, self.is_on, self._is_unplugging = False, True, False
        super().__init__(self._obey)
        self._sender = threading.Thread(target=self._stream, daemon=True)
        self._sender.start()

    def unplug(self):
        self._is_unplugging = True
        self._sender.join()
        super().unplug()

    def _obey(self, data):
        if data[-1:] in (b"b", b"s", b"v"):
            self.is_streaming = data.endswith(b"b")
        return b"OpenBCI V3 8-16 channel\n$$$" if self.is_on and data[-1:] in b"vd" else b""

    def _stream(self):
        start_s, sent = time.monotonic(), 0
        while not self._is_unplugging:
            time.sleep(0.02)
            numbers = range(sent, sent := int((time.monotonic() - start_s) * 250))
            if self.is_streaming and self.is_on:
                self.say(b"".join(_packet(number) for number in numbers if number % 500))


def _packet(number):
    eeg = b"".join((number + 1000 * n).to_bytes(3, "big") for n in range(8))
    return bytes([0xA0, number % 256]) + eeg + bytes(6) + b"\xc0"
