"""What a program plays through PortAudio, taken from ALSA's file plugin."""

import os
import select
import subprocess
import sys
import time

import numpy as np

RATE_HZ = 48_000


def captured_from(folder, program, channels, sound_s):
    """The file plugin has no clock of its own, so this reader is what paces it."""
    os.mkfifo(pipe := folder / "sound")
    (folder / ".asoundrc").write_text(
        f'pcm.capture {{ type file slave.pcm {{ type null }} file "{pipe}" format raw }}'
    )
    reader, width = os.open(pipe, os.O_RDWR | os.O_NONBLOCK), 4 * channels
    environment = os.environ | {"HOME": str(folder)}
    player = subprocess.Popen(
        [sys.executable, "-c", program, folder], stdin=subprocess.PIPE, env=environment
    )
    captured, due_s = bytearray(), time.monotonic()
    while player.poll() is None:
        due_s = max(due_s + 0.01, time.monotonic() - 0.05)
        time.sleep(max(due_s - time.monotonic(), 0))
        if select.select([reader], [], [], 0)[0]:
            captured += os.read(reader, RATE_HZ // 100 * width)
        is_quiet = not any(captured[-1000 * width :])
        if is_quiet and len(captured.strip(b"\0")) > sound_s * RATE_HZ * width:
            player.stdin.close()
    os.close(reader)
    assert player.returncode == 0
    whole = captured[: len(captured) // width * width]
    return np.frombuffer(whole, np.float32).reshape(-1, channels)
