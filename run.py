"""Sets up what is missing, then runs Tactilab.

python run.py [ARGS]      runs `tactilab ARGS`
python run.py test        runs every check; further arguments run those tests alone
python run.py benchmark   runs the benchmarks, or those named after it

This file keeps to syntax that old Pythons can parse, so that they get a message too.
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

SUPPORTED = ((3, 11), (3, 12))
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
DEBIAN_PACKAGES = (
    "xvfb libgl1 libgl1-mesa-dri libglx-mesa0 libglu1-mesa libegl1 libxkbcommon-x11-0 "
    "libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 libxcb-xinerama0 libxcb-image0 "
    "libxcb-render-util0 libdbus-1-3 libfontconfig1 libglib2.0-0 libportaudio2 "
    "fonts-dejavu-core fonts-wqy-microhei"
)


class SetupError(Exception):
    pass


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def call(command: "list[str]", failure: str) -> None:
    """Output goes to standard error, so that a command's own stays clean."""
    environment = dict(os.environ, DEBIAN_FRONTEND="noninteractive")
    if subprocess.call(command, stdout=sys.stderr, cwd=str(ROOT), env=environment):
        raise SetupError(failure)


def missing_debian_packages(wanted: "list[str]") -> "list[str]":
    if not (shutil.which("dpkg-query") and shutil.which("apt-get")):
        return []
    listing = ["dpkg-query", "-W", "-f", "${db:Status-Status} ${Package} ${Provides}\n"]
    lines = subprocess.check_output(listing).decode(errors="replace").splitlines()
    installed = " ".join(line for line in lines if line.startswith("installed"))
    names = set(installed.replace(",", " ").split())
    return [name for name in wanted if name not in names]


def install_debian_packages(wanted: "list[str]") -> None:
    missing = missing_debian_packages(wanted)
    if not missing:
        return
    by_hand = "sudo apt-get install " + " ".join(missing)
    sudo = [] if sys.platform == "win32" or os.geteuid() == 0 else ["sudo"]
    if sudo:
        say("Tactilab needs these system packages: " + " ".join(missing))
        say("Install them now with sudo? [y/N]")
        if not shutil.which("sudo") or sys.stdin.readline().strip().lower() not in ("y", "yes"):
            say("Going on without them. If a window fails to open, run: " + by_hand)
            return
    failure = "The system packages could not be installed. Check the network, or run: " + by_hand
    # One unreachable source must not stop an installation that the others can serve.
    subprocess.call([*sudo, "apt-get", "update", "-qq"], stdout=sys.stderr)
    call([*sudo, "apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing], failure)


def install_python_packages(with_tests: bool) -> None:
    """A stamp of what was installed makes a second start install nothing."""
    described = b"".join((ROOT / name).read_bytes() for name in ("setup.cfg", "constraints.txt"))
    digest = hashlib.sha256(described + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / "tactilab-installed"
    found = stamp.read_text().split() if stamp.exists() and PYTHON.exists() else []
    if digest in found and ("tests" in found or not with_tests):
        return
    say("Installing Tactilab's libraries into .venv. This takes a few minutes, once.")
    if not found or not any(PROGRAMS.glob("pip*")):
        call(
            [sys.executable, "-m", "venv", "--clear", str(VENV)],
            "No virtual environment could be made. On Debian: sudo apt-get install python3-venv",
        )
    target = ".[test]" if with_tests else "."
    call(
        [str(PYTHON), "-m", "pip", "install", "--quiet", "-c", "constraints.txt", "-e", target],
        "The libraries could not be installed. Check the network, and run this again. On Windows, "
        "use Python 3.11: with 3.12, one of PsychoPy's libraries needs a compiler.",
    )
    stamp.write_text(digest + (" tests" if with_tests else ""))


def run_checks(chosen: "list[str]") -> int:
    def start(program: str, *arguments: str, **options: Any) -> "subprocess.Popen[bytes]":
        return subprocess.Popen([str(PROGRAMS / program), *arguments], cwd=str(ROOT), **options)

    if chosen:
        return start("pytest", *chosen).wait()
    # Where Python is told to write no bytecode, each of hundreds of processes would compile it.
    start(PYTHON.name, "-m", "compileall", "-q", "analysis", "app", "hardware", "protocols").wait()
    linters = [["ruff", "check"], ["ruff", "format", "--check"], ["lint-imports"]]
    for system in ("linux", "win32", "darwin"):
        linters.append(["mypy", "--platform", system, "--cache-dir", ".mypy_cache/" + system])
    # Live sessions mostly wait for the clock, so the analyses run beside them, giving way.
    gently: dict[str, Any] = {}
    if sys.platform != "win32":
        gently["preexec_fn"] = lambda: os.nice(19)
    with tempfile.TemporaryFile() as output:
        offline = start("pytest", "-q", "-n2", "tests/analysis", stdout=output, **gently)
        codes = [start(*command).wait() for command in linters]
        codes += [start("pytest", "-q", "-n3", "--ignore=tests/analysis").wait(), offline.wait()]
        output.seek(0)
        sys.stdout.buffer.write(output.read())
    return int(any(codes))


def hand_over(command: "list[str]") -> int:
    if os.name != "nt":
        os.execv(command[0], command)
    # Windows cannot replace a process. Ctrl+C is for the command, which stops in good order.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return subprocess.call(command)


def main(arguments: "list[str]") -> int:
    if sys.version_info[:2] not in SUPPORTED:
        say(
            "Tactilab needs Python 3.11 or 3.12, and this is " + sys.version.split()[0] + ". "
            "Install one of them, and run: python3.11 run.py (on Windows: py -3.11 run.py)"
        )
        return 2
    mode = arguments[0] if arguments else ""
    try:
        install_debian_packages(DEBIAN_PACKAGES.split())
        install_python_packages(with_tests=mode in ("test", "benchmark"))
    except SetupError as error:
        say(str(error))
        return 1
    if mode == "test":
        return run_checks(arguments[1:])
    if mode == "benchmark":
        os.chdir(ROOT)
        return hand_over([str(PYTHON), "-m", "benchmarks", *arguments[1:]])
    os.environ["TACTILAB_COMMAND"] = "python run.py"
    return hand_over([str(PROGRAMS / "tactilab"), *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
