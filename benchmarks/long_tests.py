"""The tests that take too long for the test command."""

import subprocess
import sys

from run import long_tests


def measure(_folder):
    subprocess.run([sys.executable, "-m", "pytest", "-q", "-n3", *long_tests()], check=True)
