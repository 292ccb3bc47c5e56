"""The system's own packages, on Debian and its relatives."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec

from resources.system_libraries import system_libraries
from setting_up.commands import SetupError, failure_of, output_of, say

# A virtual screen, drawing without a graphics card, fonts for every script, and Thai's line breaks.
_BESIDE_LIBRARIES = (
    "xvfb libgl1-mesa-dri libglx-mesa0 fonts-dejavu-core fonts-noto-core fonts-wqy-microhei "
    "libthai0"
)
# Either of Debian's two JACK libraries serves, and installing one would remove the other.
_OR_ELSE = {"libjack-jackd2-0": "libjack0"}


def debian_packages() -> list[str]:
    packages = [library.package for library in system_libraries()]
    if not find_spec("ensurepip"):
        packages.append("python3-venv")
    return list(dict.fromkeys([*packages, *_BESIDE_LIBRARIES.split()]))


def missing_debian_packages(wanted: list[str]) -> list[str]:
    if not (shutil.which("dpkg-query") and shutil.which("apt-get")):
        return []
    listing = ["dpkg-query", "-W", "-f", "${db:Status-Status} ${Package} ${Provides}\n"]
    lines = subprocess.check_output(listing).decode(errors="replace").splitlines()
    installed = " ".join(line for line in lines if line.startswith("installed"))
    names = set(installed.replace(",", " ").split())
    return [name for name in wanted if names.isdisjoint((name, _OR_ELSE.get(name)))]


def install_debian_packages(wanted: list[str]) -> None:
    missing = missing_debian_packages(wanted)
    if not missing:
        return
    by_hand = "sudo apt-get install " + " ".join(missing)
    sudo = [] if sys.platform == "win32" or os.geteuid() == 0 else ["sudo"]
    if sudo:
        say("Tactilab needs these system packages: " + " ".join(missing))
        say("Install them now with sudo? [y/N]")
        if not shutil.which("sudo") or sys.stdin.readline().strip().lower() not in ("y", "yes"):
            say("Going on without them. To install them later, run: " + by_hand)
            return
    failure = "The system packages could not be installed. Check the network, or run: " + by_hand
    # One unreachable source must not stop an installation that the others can serve.
    subprocess.call([*sudo, "apt-get", "update", "-qq"], stdout=sys.stderr)
    # Debian 13 and Ubuntu 24.04 have added t64 to the names of some.
    known = set(output_of(["apt-cache", "pkgnames", "lib"]).split())
    names = [f"{name}t64" if f"{name}t64" in known else name for name in missing]
    if failure_of([*sudo, "apt-get", "install", "-y", "-qq", "--no-install-recommends", *names]):
        raise SetupError(failure)
