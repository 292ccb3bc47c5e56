"""Tactilab's own set-up around a project with no libraries, which needs no network to install."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BASE_PYTHON = Path(sys._base_executable).resolve()
COMMAND = """
import json, sys
def main():
    print(json.dumps(dict(prefix=sys.prefix, version=sys.version_info[:2], given=sys.argv[1:])))
"""
BACKEND = """
import pathlib, zipfile
def build_editable(wheel_directory, config_settings=None, metadata_directory=None):
    name, about = "tactilab-1-py3-none-any.whl", "tactilab-1.dist-info/"
    needs = pathlib.Path("setup.cfg").read_text()
    with zipfile.ZipFile(pathlib.Path(wheel_directory, name), "w") as wheel:
        wheel.write("command.py")
        head = "Metadata-Version: 2.1\\nName: tactilab\\nVersion: 1\\n"
        wheel.writestr(about + "METADATA", head + needs)
        wheel.writestr(about + "WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n")
        wheel.writestr(about + "entry_points.txt", "[console_scripts]\\ntactilab = command:main\\n")
        wheel.writestr(about + "RECORD", "")
    return name
"""
# It stands in for micromamba or uv, and puts a Python where they are told to.
FETCHING_TOOL = """#!{python}
import pathlib, sys
option = "--prefix" if "--prefix" in sys.argv else "--install-dir"
folder = pathlib.Path(sys.argv[sys.argv.index(option) + 1])
if option == "--install-dir":
    folder /= "cpython"
(folder / "bin").mkdir(parents=True)
(folder / "bin" / "python3").symlink_to(sys.executable)
"""
PRETENDING = """
import platform, shutil, subprocess, sys
sys.platform, machine, library, macos = {system}
shutil.which = lambda *_: None
platform.machine = lambda: machine
platform.libc_ver = lambda: library
platform.mac_ver = lambda: (macos, (), machine)
platform.release = lambda: "10"
"""


class Project:
    def __init__(self, folder):
        self.folder = folder.resolve()

    @classmethod
    def made_in(cls, folder):
        shutil.copytree(ROOT / "setting_up", folder / "setting_up")
        shutil.copy(ROOT / "run.py", folder)
        (folder / "resources").mkdir()
        for path in (*(ROOT / "resources").glob("*.py"), ROOT / "resources/system_libraries.txt"):
            shutil.copy(path, folder / "resources")
        building = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]'
        files = {"pyproject.toml": building, "backend.py": BACKEND, "command.py": COMMAND}
        for name, text in (files | {"setup.cfg": "", "constraints.txt": ""}).items():
            (folder / name).write_text(text, "utf-8")
        return cls(folder)

    def run(self, *arguments, python=BASE_PYTHON, before="", code=0, **variables):
        """`before` is code that runs ahead of `run.py`."""
        script = [self.folder / "run.py"]
        if before:
            launch = "import runpy, sys; runpy.run_path(sys.argv.pop(), run_name='__main__')"
            script = ["-c", f"{before}\n{launch}", *script]
        environment = {k: v for k, v in os.environ.items() if not k.startswith(("PIP_", "UV_"))}
        environment |= {"PIP_NO_INDEX": "1", "PIP_CONFIG_FILE": os.devnull, **variables}
        environment.pop("PYTHONPATH", None)
        done = subprocess.run(
            [python, *script, *arguments],
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
        assert done.returncode == code and "Traceback" not in done.stderr, done.stderr
        return done


def ran_in(done):
    """The environment that the command ran in, and its arguments."""
    said = json.loads(done.stdout)
    return Path(said["prefix"]).resolve(), said["given"]


def another_python(version):
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    found = [
        *pyenv.glob(f"versions/{version}.*/bin/python"),
        *Path("/usr/bin").glob(f"python{version}"),
    ]
    if not found or os.name == "nt":
        pytest.skip(f"it needs Python {version} too, from pyenv or Debian")
    return found[0]
