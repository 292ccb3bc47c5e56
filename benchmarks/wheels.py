"""Whether every pinned library has a wheel for each system, against what the set-up says of it."""

import os
import re
import subprocess
import sys
from pathlib import Path

from setting_up.installers import settings_for_uv
from setting_up.systems import OLDEST_GLIBC, OLDEST_MACOS

ROOT = Path(__file__).resolve().parents[1]
GLIBC = OLDEST_GLIBC[1]
MACOS = OLDEST_MACOS[0]
# uv's name for the system, the versions of Python and macOS, and whether it is supported.
SYSTEMS = [
    ("x86_64-pc-windows-msvc", "3.11.9", 0, True),
    ("x86_64-pc-windows-msvc", "3.12.10", 0, False),
    ("aarch64-pc-windows-msvc", "3.11.9", 0, False),
    ("i686-pc-windows-msvc", "3.11.9", 0, False),
    (f"x86_64-manylinux_2_{GLIBC}", "3.11.2", 0, True),
    (f"x86_64-manylinux_2_{GLIBC}", "3.12.10", 0, True),
    (f"x86_64-manylinux_2_{GLIBC - 1}", "3.11.9", 0, False),
    ("aarch64-manylinux_2_39", "3.11.9", 0, False),
    *(
        (f"{processor}-apple-darwin", python, macos, macos >= MACOS)
        for processor in ("aarch64", "x86_64")
        for python, macos in (("3.11.9", MACOS - 1), ("3.11.9", MACOS), ("3.12.10", MACOS))
    ),
]


def measure(folder):
    environment = os.environ | settings_for_uv(sys.executable)
    wrong = []
    for system, python, macos, is_supported in SYSTEMS:
        command = [Path(sys.executable).with_name("uv"), "pip", "install", "--dry-run"]
        command += ["--target", folder, "--python-platform", system, "--python-version", python]
        # zeroconf, which Intel Macs have no wheel of, installs without a compiler.
        command += ["--only-binary", ":all:", "--no-binary", "tactilab", "--no-binary", "zeroconf"]
        done = subprocess.run(
            [*command, "-c", "constraints.txt", "."],
            cwd=ROOT,
            env=environment | {"MACOSX_DEPLOYMENT_TARGET": f"{macos or MACOS}.0"},
            capture_output=True,
            text=True,
        )
        lacking = re.search(r"Because\s+([\w-]+)", done.stderr)
        found = f"lacks {lacking[1] if lacking else done.stderr}" if done.returncode else "has all"
        print(f"{system}{f' {macos}' if macos else ''}, Python {python}: {found}", flush=True)
        if is_supported == bool(done.returncode):
            wrong.append(system)
    assert not wrong, wrong
