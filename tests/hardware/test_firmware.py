"""The real firmware, compiled and run in simavr, against the real driver."""

import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
import serial

import resources
from hardware import DeviceError
from hardware.clocks import RealClock
from hardware.stimulators.solenoids.box import BoxSettings, SolenoidBox
from hardware.stimulators.solenoids.frames import (
    TO_BOARD,
    TO_HOST,
    Answer,
    Command,
    Frame,
    FrameReader,
)
from tests.commands import wait_for
from tests.serial_peer import pulse

ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
CLOCK = RealClock(time.monotonic)
PINS = {1: 3, 2: 4, 3: 5, 4: 6, 0: 7}
pytestmark = pytest.mark.skipif(
    not (shutil.which("avr-g++") and ARDUINO.is_dir() and Path("/usr/include/simavr").is_dir()),
    reason="needs gcc-avr, avr-libc, arduino-core-avr, libsimavr-dev and libelf-dev",
)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder, core = tmp_path_factory.mktemp("avr"), ARDUINO / "cores" / "arduino"
    chip = [
        "-mmcu=atmega328p",
        "-DF_CPU=16000000L",
        "-Os",
        "-ffunction-sections",
        "-fdata-sections",
    ]
    chip += ["-I", core, "-I", ARDUINO / "variants" / "standard"]
    c_files = [core / f"{name}.c" for name in ("wiring", "wiring_digital", "hooks")]
    cpp_files = [
        core / f"{n}.cpp" for n in ("main", "HardwareSerial", "HardwareSerial0", "Print", "abi")
    ]
    sketch = resources.ROOT / "firmware" / "solenoid_box" / "solenoid_box.ino"
    cpp = ["avr-g++", *chip, "-std=gnu++11", "-fno-exceptions", "-c"]
    for command in (
        ["avr-gcc", *chip, "-c", *c_files],
        [*cpp, *cpp_files],
        [*cpp, "-Wall", "-Werror", "-x", "c++", sketch],
        ["gcc", "-O2", Path(__file__).with_name("avr_bench.c"), "-lsimavr", "-lelf", "-o", "bench"],
    ):
        subprocess.run(command, cwd=folder, check=True)
    link = [
        "avr-gcc",
        "-mmcu=atmega328p",
        "-Wl,--gc-sections",
        *folder.glob("*.o"),
        "-o",
        "box.elf",
    ]
    subprocess.run(link, cwd=folder, check=True)
    return folder


class Board:
    def __init__(self, process):
        self.port = next(line for line in process.stdout if line.startswith("port")).split()[1]
        self._changes = []
        self.reader = threading.Thread(
            target=lambda: [self._changes.append(s.split()) for s in process.stdout]
        )
        self.reader.start()

    def edges_s(self, output):
        return [float(time_s) for pin, _, time_s in self._changes if int(pin) == PINS[output]]

    def edges_after(self, box, output, count):
        wait_for(lambda: box.service() and len(self.edges_s(output)) >= count)
        return self.edges_s(output)


@pytest.fixture
def board(built):
    with subprocess.Popen(
        [built / "bench", built / "box.elf"], stdout=subprocess.PIPE, text=True
    ) as process:
        running = Board(process)
        yield running
        process.kill()
        running.reader.join()


@pytest.fixture
def box(board):
    opened = SolenoidBox.open(BoxSettings(port=board.port), CLOCK)
    yield opened
    opened.close()


def test_the_board_times_each_pulse(board, box):
    lengths_s = {1: 0.75, 2: 0.02, 3: 0.1, 4: 0.3, 0: 1.2}
    for output, length_s in lengths_s.items():
        pulse(box, output, length_s, 0)
    for output, length_s in lengths_s.items():
        on_s, off_s = board.edges_after(box, output, 2)
        assert off_s - on_s == pytest.approx(length_s, abs=0.0005)


def test_a_vibration_has_its_frequency(board, box):
    pulse(box, 2, 0.75, 40)
    edges_s = board.edges_after(box, 2, 60)
    assert [t - edges_s[0] for t in edges_s] == pytest.approx(
        [n / 80 for n in range(60)], abs=0.0005
    )


def test_a_pulse_that_is_too_long_is_refused(board, box):
    pulse(box, 1, 1.001, 0)
    with pytest.raises(DeviceError, match="too long"):
        wait_for(lambda: not box.service())
    assert not board.edges_s(1)


def test_the_duty_is_capped(board, box):
    with pytest.raises(DeviceError, match="cool"):
        for count in range(1, 6):
            pulse(box, 1, 1, 0)
            board.edges_after(box, 1, 2 * count)
    assert len(board.edges_s(1)) == 4


def test_a_damaged_command_is_rejected_and_the_next_obeyed(board):
    hello, push = (
        Frame(n, *each).encode(TO_BOARD)
        for n, each in enumerate([[Command.HELLO], [Command.PULSE, 1, 50]], 1)
    )
    reader, answers = FrameReader(TO_HOST), []
    with serial.Serial(board.port, timeout=0.05) as port:
        port.write(push + hello + push[:4] + b"\x33" + push[5:] + push[:6] + hello)
        wait_for(lambda: answers.extend(reader.feed(port.read(64))) or len(answers) >= 5)
    expected = [Answer.NOT_GREETED, Answer.DONE, Answer.DAMAGED, Answer.DAMAGED, Answer.DONE]
    assert [frame.kind for frame in answers] == expected
    assert not board.edges_s(1)


HOST = """
import os, signal, sys, time
sys.path.append(sys.argv[2])
from tests.serial_peer import pulse
from hardware.clocks import RealClock
from hardware.stimulators.solenoids.box import BoxSettings, SolenoidBox
box = SolenoidBox.open(BoxSettings(port=sys.argv[1]), RealClock(time.monotonic))
for output in range(5):
    pulse(box, output, 1, 0)
os.kill(os.getpid(), signal.SIGKILL)
"""


def test_everything_goes_off_when_the_host_is_killed(board):
    checkout = Path(__file__).parents[2]
    assert subprocess.run([sys.executable, "-c", HOST, board.port, checkout]).returncode == -9
    wait_for(lambda: all(len(board.edges_s(output)) == 2 for output in PINS))
    for output in PINS:
        on_s, off_s = board.edges_s(output)
        assert 0.39 < off_s - on_s < 0.5
