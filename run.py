"""Sets up what is missing, then runs Tactilab.

python run.py [ARGS]         runs `tactilab ARGS`
python run.py test           runs the checks and every test; further arguments run those tests alone
python run.py test --quick   the same without the longest tests
python run.py benchmark      runs the benchmarks, or those named after it

This file keeps to syntax that old Pythons can parse, so that they get a message too.
"""

import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

# This Python only has to run the set-up, which finds one that the libraries fit.
OLDEST = (3, 8)
# PYTHONSAFEPATH would hide the file beside this one.
sys.path.insert(0, str(Path(__file__).resolve().parent))


def long_tests() -> "list[str]":
    listed = Path(__file__).with_name("tests") / "long_tests.txt"
    return [line for line in listed.read_text("utf-8").splitlines() if line.startswith("tests/")]


def run_checks(python: Path, chosen: "list[str]") -> int:
    from setting_up.commands import ROOT

    def start(program: str, *arguments: str, **options: Any) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            [str(python.with_name(program)), *arguments], cwd=str(ROOT), **options
        )

    is_quick = chosen == ["--quick"]
    if chosen and not is_quick:
        return start("pytest", *chosen).wait()
    # Where Python is told to write no bytecode, each of hundreds of processes would compile it.
    start(python.name, "-m", "compileall", "-q", "analysis", "app", "hardware", "protocols").wait()
    linters = [["ruff", "check"], ["ruff", "format", "--check"], ["lint-imports"]]
    for system in ("linux", "win32", "darwin"):
        linters.append(["mypy", "--platform", system, "--cache-dir", ".mypy_cache/" + system])
    # Live sessions mostly wait for the clock, so the analyses run beside them, giving way.
    gently: dict[str, Any] = {}
    if sys.platform != "win32":
        gently["preexec_fn"] = lambda: os.nice(19)
    pytest = ["pytest", "-q"]
    if is_quick:
        pytest += ["--deselect=" + name for name in long_tests()]
    with tempfile.TemporaryFile() as output:
        offline = start(*pytest, "-n2", "tests/analysis", stdout=output, **gently)
        codes = [start(*command).wait() for command in linters]
        codes += [start(*pytest, "-n3", "--ignore=tests/analysis").wait(), offline.wait()]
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
    if sys.version_info[:2] < OLDEST:
        print(
            "This is Python " + sys.version.split()[0] + ", which is too old even to set Tactilab "
            "up. Install Python 3.11, and run: python3.11 run.py (on Windows: py -3.11 run.py)",
            file=sys.stderr,
        )
        return 2
    from setting_up import commands, debian, environment

    mode = arguments[0] if arguments else ""
    try:
        debian.install_debian_packages(debian.debian_packages())
        python = environment.ready_python(with_tests=mode in ("test", "benchmark"))
    except commands.SetupError as error:
        commands.say(str(error))
        return 1
    if mode == "test":
        return run_checks(python, arguments[1:])
    if mode == "benchmark":
        os.chdir(commands.ROOT)
        # With PYTHONSAFEPATH, Python would not look here for the benchmarks.
        os.environ.pop("PYTHONSAFEPATH", None)
        return hand_over([str(python), "-m", "benchmarks", *arguments[1:]])
    os.environ["TACTILAB_COMMAND"] = "python run.py"
    return hand_over([str(python.with_name("tactilab")), *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
