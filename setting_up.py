"""Installs what Tactilab needs, for `run.py`. It uses nothing but Python's own library."""

import ast
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from resources.system_libraries import system_libraries

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
# A virtual screen, drawing without a graphics card, and fonts for every script.
_BESIDE_LIBRARIES = "xvfb libgl1-mesa-dri libglx-mesa0 fonts-dejavu-core fonts-wqy-microhei"
# Either of Debian's two JACK libraries serves, and installing one would remove the other.
_OR_ELSE = {"libjack-jackd2-0": "libjack0"}
# The settings of pip that say where packages come from, and uv's names for them.
_FOR_UV = {
    "index-url": "UV_DEFAULT_INDEX",
    "extra-index-url": "UV_INDEX",
    "find-links": "UV_FIND_LINKS",
    "constraint": "UV_CONSTRAINT",
    "trusted-host": "UV_INSECURE_HOST",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "ALL_PROXY",
    "timeout": "UV_HTTP_TIMEOUT",
}
_NO_LIBRARIES = (
    "The libraries could not be installed. Check the network, and run this again. On Windows, use "
    "Python 3.11: with 3.12, one of PsychoPy's libraries needs a compiler."
)


class SetupError(Exception):
    pass


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def install_python_packages(with_tests: bool) -> None:
    """A stamp of what was installed makes a second start install nothing."""
    described = b"".join((ROOT / name).read_bytes() for name in ("setup.cfg", "constraints.txt"))
    digest = hashlib.sha256(described + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / "tactilab-installed"
    found = stamp.read_text().split() if stamp.exists() and PYTHON.exists() else []
    if digest in found and ("tests" in found or not with_tests):
        return
    say("Tactilab installs its libraries into .venv. This happens once, and takes about a minute.")
    say("[1/3] Making the environment")
    if not found or not any(PROGRAMS.glob("pip*")):
        _call(
            [sys.executable, "-m", "venv", "--clear", str(VENV)],
            "No virtual environment could be made. On Debian: sudo apt-get install python3-venv",
        )
    pip, pinned = [str(PYTHON), "-m", "pip"], ["-c", "constraints.txt"]
    wanted = [*pinned, "-e", ".[test]" if with_tests else "."]
    say("[2/3] Fetching the installer")
    has_uv = _succeeds([*pip, "install", "--quiet", *pinned, "uv"])
    say("[3/3] Installing the libraries")
    if not (has_uv and _installed_by_uv(pip, wanted)):
        say("The quick installer did not work here, so pip is used. It takes a few minutes.")
        _call([*pip, "install", *wanted], _NO_LIBRARIES)
    stamp.write_text(digest + (" tests" if with_tests else ""))
    say("The libraries are installed.")


def uv_settings(pip_config: str) -> dict[str, str]:
    """From the output of `pip config list`. uv reads none of pip's settings by itself."""
    listed = dict(line.partition("=")[::2] for line in pip_config.splitlines())
    own = {
        name.partition(".")[2].removeprefix("default-"): str(ast.literal_eval(value))
        for section in ("global", "install", ":env:")
        for name, value in listed.items()
        if name.partition(".")[0] == section
    }
    settings = {"UV_NO_CONFIG": "1", "UV_INDEX_STRATEGY": "unsafe-best-match"}
    for key in own.keys() & _FOR_UV.keys():
        is_path = key in ("cert", "client-cert")
        between = "," if key == "find-links" else " "
        settings[_FOR_UV[key]] = own[key] if is_path else between.join(own[key].split())
    if own.get("no-index", "").casefold() in ("1", "true", "yes", "on"):
        settings["UV_OFFLINE"] = "1"
    return settings


def debian_packages() -> list[str]:
    packages = [library.package for library in system_libraries()]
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
    _call([*sudo, "apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing], failure)


def _installed_by_uv(pip: list[str], wanted: list[str]) -> bool:
    listing = subprocess.run([*pip, "config", "list"], capture_output=True, text=True, cwd=ROOT)
    command = [str(PROGRAMS / "uv"), "pip", "install", "--python", str(PYTHON), *wanted]
    # Python compiles a library when it is first used, unless it has been told to keep nothing.
    command += ["--compile-bytecode"] * sys.dont_write_bytecode
    return not listing.returncode and _succeeds(command, uv_settings(listing.stdout))


def _succeeds(command: list[str], settings: dict[str, str] | None = None) -> bool:
    """Output goes to standard error, so that a command's own stays clean."""
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive", **(settings or {})}
    return not subprocess.call(command, stdout=sys.stderr, cwd=ROOT, env=environment)


def _call(command: list[str], failure: str) -> None:
    if not _succeeds(command):
        raise SetupError(failure)
