"""Installs the last commit outside the checkout, from a wheel and from git, and runs the demo."""

import os
import subprocess
import sys
from pathlib import Path

from tests.commands import stored

ROOT = Path(__file__).resolve().parents[1]
USERS_OWN = ("analysis.py", "protocols/__init__.py", "protocols/mine.yaml", "hardware.py", "app.py")


def measure(folder):
    def call(*command, **options):
        return subprocess.run(
            command, check=True, stdout=subprocess.PIPE, text=True, **options
        ).stdout

    call(sys.executable, "-m", "venv", folder / "env")
    python, tactilab = (folder / "env" / "bin" / name for name in ("python", "tactilab"))
    call("git", "clone", "--quiet", ROOT, folder / "clone")
    call(
        python,
        "-m",
        "pip",
        "wheel",
        "--quiet",
        "--no-deps",
        "--wheel-dir",
        folder,
        folder / "clone",
    )
    (work := folder / "my lab é").joinpath("protocols").mkdir(parents=True)
    for name in USERS_OWN:
        (work / name).write_text("raise SystemExit('a file of the user was imported')")
    no_display = {key: value for key, value in os.environ.items() if key != "DISPLAY"}
    shipped = set(call("git", "ls-files", "resources", cwd=ROOT).split())
    for source in (next(folder.glob("*.whl")), f"git+{ROOT.as_uri()}"):
        call(python, "-m", "pip", "install", "--quiet", "-c", ROOT / "constraints.txt", source)
        assert shipped <= set(call(python, "-m", "pip", "show", "--files", "tactilab").split())
        report = Path(
            call(tactilab, cwd=work, env=no_display, stderr=subprocess.DEVNULL).splitlines()[-1]
        )
        headline = stored(report.parent)["headline"]
        print(
            f"From {'git' if isinstance(source, str) else 'a wheel'}: the demo ran "
            f"{headline['n_trials']} trials to its report",
            flush=True,
        )
        call(python, "-m", "pip", "uninstall", "--quiet", "--yes", "tactilab")
