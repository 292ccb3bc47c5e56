"""Finding a Python that the libraries fit, or getting one."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from setting_up.commands import ROOT, SetupError, failure_of, output_of, say
from setting_up.installers import settings_for_uv

# On Windows, pywinhook has no wheel for 3.12, and psychtoolbox none for ARM or 32 bits.
VERSIONS = ("3.11",) if sys.platform == "win32" else ("3.11", "3.12")
FETCHED = ROOT / ".python"
_DESCRIBE = (
    "import ensurepip, sys, sysconfig, venv; "
    "print('%d.%d' % sys.version_info[:2], sysconfig.get_platform(), sys.maxsize > 2**32)"
)


def fitting_python() -> str:
    """Raises `SetupError`, which says what to install, if there is none and none can be got."""
    for getting in (None, _get_with_conda, _get_with_uv):
        if getting and not getting():
            continue
        for python in dict.fromkeys(_installed()):
            if _fits(python):
                return python
    raise SetupError(_what_to_install())


def _fits(python: str) -> bool:
    described = output_of([python, "-I", "-c", _DESCRIBE]).split()
    if len(described) != 3:
        return False
    version, built_for, has_64_bits = described
    return version in VERSIONS and has_64_bits == "True" and built_for != "win-arm64"


def _installed() -> Iterator[str]:
    """This one first. An environment's own Python may be about to go, so that is never used."""
    base = Path(sys.base_prefix)
    version = "{}.{}".format(*sys.version_info)
    yield str(base / "python.exe" if os.name == "nt" else base / "bin" / f"python{version}")
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    inside = "python.exe" if os.name == "nt" else "bin/python3"
    for version in VERSIONS:
        yield from filter(None, [shutil.which(f"python{version}")])
        if shutil.which("py"):
            where = "import sys; sys.stdout.buffer.write(sys.executable.encode())"
            yield from filter(None, [output_of(["py", f"-{version}-64", "-c", where])])
        yield from map(str, sorted(pyenv.glob(f"versions/{version}.*/{inside}"), reverse=True))
    yield from map(str, sorted(FETCHED.glob(f"*/{inside}")))


def _get_with_conda() -> bool:
    tool = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
    if tool is None:
        return False
    say(f"Tactilab needs Python {VERSIONS[0]}, and fetches it with {Path(tool).stem}.")
    command = [tool, "create", "--yes", "--quiet", "--prefix", str(FETCHED / "conda")]
    command += ["--override-channels", "--channel", "conda-forge", f"python={VERSIONS[0]}"]
    return not failure_of(command, {"CONDA_SUBDIR": "win-64"} if os.name == "nt" else {})


def _get_with_uv() -> bool:
    say(f"Tactilab needs Python {VERSIONS[0]}, and fetches it with uv.")
    tool = shutil.which("uv")
    settings = settings_for_uv(sys.executable)
    if tool is None:
        target = FETCHED / "installer"
        command = [sys.executable, "-m", "pip", "install", "--quiet", "--upgrade"]
        if failure_of([*command, "--target", str(target), "-c", "constraints.txt", "uv"]):
            return False
        tool = shutil.which("uv", path=str(target / "bin")) or "uv"
    wanted = f"cpython-{VERSIONS[0]}" + ("-windows-x86_64" if os.name == "nt" else "")
    # It stays inside this folder, and changes neither the PATH nor Windows' registry.
    command = [
        tool,
        "python",
        "install",
        "--no-bin",
        "--no-registry",
        "--install-dir",
        str(FETCHED),
    ]
    return not failure_of([*command, wanted], settings)


def _what_to_install() -> str:
    found = f"This is Python {sys.version.split()[0]}, and no fitting one was found or fetched."
    if sys.platform == "win32":
        return (
            f"Tactilab needs Python 3.11 for 64-bit Intel or AMD, also on an ARM computer: its "
            f"libraries psychtoolbox and pywinhook are made for no other. {found} From python.org, "
            "install Python 3.11.9 with the 'Windows installer (64-bit)', and run this again."
        )
    how = "From python.org, install Python 3.12.10"
    if sys.platform != "darwin":
        how = (
            "Install it with its venv module (sudo apt-get install python3.11-venv, or "
            "python3.12-venv). Where the system has neither, install uv or micromamba"
        )
    return f"Tactilab needs Python 3.11 or 3.12. {found} {how}, and run this again."
