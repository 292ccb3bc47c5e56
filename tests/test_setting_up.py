"""The set-up, as whoever types `python run.py` sees it."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from app.session.logs import explain
from resources.system_libraries import system_libraries
from setting_up.debian import debian_packages
from setting_up.installers import settings_for_uv
from tests.small_project import (
    BASE_PYTHON,
    FETCHING_TOOL,
    PRETENDING,
    Project,
    another_python,
    ran_in,
)


@pytest.fixture
def project(tmp_path):
    return Project.made_in(tmp_path / "Müller lab")


def test_pips_settings_reach_uv_and_the_environment_wins(tmp_path, monkeypatch):
    (config := tmp_path / "pip.conf").write_text(
        "[global]\nindex-url = http://127.0.0.1:1/old\ncert = C:\\Our lab\\ca.pem\n"
        "find-links =\n    /one\n    /two\n"
        "[install]\nindex-url = http://me:a=b@127.0.0.1:1/lab\ntrusted-host = 127.0.0.1\n"
        "[download]\nno-index = yes\n"
    )
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", str(config))
    monkeypatch.setenv("PIP_TRUSTED_HOST", "localhost")
    settings = settings_for_uv(sys.executable)
    assert settings["UV_DEFAULT_INDEX"] == "http://me:a=b@127.0.0.1:1/lab"
    assert settings["SSL_CERT_FILE"] == "C:\\Our lab\\ca.pem"
    assert settings["UV_FIND_LINKS"] == "/one,/two"
    assert settings["UV_INSECURE_HOST"] == "localhost" and "UV_OFFLINE" not in settings


def test_a_second_start_installs_nothing_and_a_copied_folder_is_rebuilt(project, tmp_path):
    first = project.run("plan", "a b")
    assert "so pip is used" in first.stderr
    assert ran_in(first) == (project.folder / ".venv", ["plan", "a b"])
    assert not project.run().stderr
    copy = Project(shutil.copytree(project.folder, tmp_path / "copy", symlinks=True))
    assert ran_in(copy.run())[0] == copy.folder / ".venv"
    assert ran_in(project.run())[0] == project.folder / ".venv"


def test_an_environment_whose_python_has_been_removed_is_rebuilt(project):
    project.run()
    configuration = project.folder / ".venv" / "pyvenv.cfg"
    gone = project.folder / "removed"
    configuration.write_bytes(b"home = " + str(gone).encode() + b"\n")
    for link in (project.folder / ".venv").glob("bin/python*"):
        link.unlink()
        link.symlink_to(gone / "python")
    again = project.run()
    assert "Making the environment" in again.stderr and ran_in(again)[0].name == ".venv"


def test_a_users_own_environment_is_left_as_it_is_even_while_it_is_active(project):
    own = project.folder / ".venv"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", own], check=True)
    (own / "thesis.txt").write_text("mine")
    before = sorted(own.rglob("*"))
    python = next(own.glob("*/python.exe" if os.name == "nt" else "bin/python"))
    assert ran_in(project.run(python=python))[0].name == ".venv-tactilab-1"
    assert not project.run(python=python).stderr and sorted(own.rglob("*")) == before


@pytest.mark.parametrize("version", ["3.8", "3.13"])
def test_another_python_finds_one_that_fits(project, version):
    path = os.pathsep.join([str(BASE_PYTHON.parent), os.environ["PATH"]])
    done = project.run(python=another_python(version), PATH=path)
    assert json.loads(done.stdout)["version"] in ([3, 11], [3, 12])


@pytest.mark.parametrize("tool", ["micromamba", "uv", None])
def test_with_no_python_that_fits_one_is_fetched_or_else_named(project, tmp_path, tool):
    python = another_python("3.13")
    (programs := tmp_path / "programs").mkdir()
    if tool:
        (programs / tool).write_text(FETCHING_TOOL.format(python=BASE_PYTHON))
        (programs / tool).chmod(0o755)
    done = project.run(python=python, code=int(not tool), PATH=str(programs), PYENV_ROOT="none")
    if tool:
        assert f"fetches it with {tool}" in done.stderr
        assert json.loads(done.stdout)["version"] == list(sys.version_info[:2])
    else:
        assert "sudo apt-get install python3.11-venv" in done.stderr.splitlines()[-1]


@pytest.mark.parametrize(
    ("system", "named"),
    [
        ("'linux', 'x86_64', ('glibc', '2.31'), ''", "PyQt6, which is not made for .* glibc 2.31"),
        ("'linux', 'aarch64', ('glibc', '2.39'), ''", "psychtoolbox, .* aarch64"),
        ("'darwin', 'arm64', ('', ''), '13.6.1'", "PyQt6, which is not made for macOS 13.6.1"),
        ("'win32', 'x86', ('', ''), ''", "PyQt6, which is not made for Windows .* on x86"),
    ],
)
def test_a_system_without_wheels_is_named_with_the_library_and_what_works(project, system, named):
    done = project.run(before=PRETENDING.format(system=system), code=1)
    assert re.search(named, done.stderr) and "macOS 14 or later" in done.stderr
    assert "network" not in done.stderr and not (project.folder / ".venv").exists()


def test_a_library_that_the_index_lacks_is_named_and_the_network_is_not_blamed(project):
    (project.folder / "setup.cfg").write_text("Requires-Dist: rare-library\n")
    last = project.run(code=1).stderr.splitlines()[-1]
    assert "no ready-made rare-library" in last and "network" not in last
    unreachable = {"PIP_NO_INDEX": "0", "PIP_INDEX_URL": "http://127.0.0.1:1", "PIP_RETRIES": "1"}
    assert "Check the network" in project.run(code=1, **unreachable).stderr.splitlines()[-1]


# The C library's own files, which every Linux has.
OF_EVERY_LINUX = re.compile(r"(ld-linux|lib(c|m|dl|rt|util|pthread|resolv|gcc_s)\.so)")
QT_IN_USE = re.compile(r"libQt6(Core|Gui|Widgets|DBus|XcbQpa|OpenGL|Svg)\.|libqxcb")


@pytest.mark.skipif(not shutil.which("readelf"), reason="it needs readelf, of binutils")
def test_every_library_that_a_dependency_is_linked_to_is_installed_by_the_set_up():
    files = list(Path(sysconfig.get_path("platlib")).rglob("*.so*"))
    loaded = [path for path in files if "PyQt6" not in path.parts or QT_IN_USE.match(path.name)]
    linked = subprocess.run(["readelf", "-d", *loaded], capture_output=True, text=True).stdout
    needed = set(re.findall(r"\(NEEDED\).*\[(.+)\]", linked)) - {path.name for path in files}
    listed = {library.file for library in system_libraries()}
    assert "libX11.so.6" in needed
    assert not {name for name in needed - listed if not OF_EVERY_LINUX.match(name)}
    assert {"libsndfile1", "libbluetooth3", "libusb-1.0-0"} <= set(debian_packages())


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system libraries")
@pytest.mark.parametrize(
    ("error", "package"),
    [
        (OSError("cannot load library 'libsndfile.so': libsndfile.so: cannot open"), "libsndfile1"),
        (ImportError("libEGL.so.1: cannot open shared object file"), "libegl1"),
        (ImportError('Library "GLU" not found.'), "libglu1-mesa"),
        (OSError("PortAudio library not found"), "libportaudio2"),
    ],
)
def test_a_missing_library_is_named_with_its_fix(monkeypatch, error, package):
    assert "apt-get" not in explain(error)
    monkeypatch.setattr("ctypes.CDLL", lambda name: Path("/absent", name).read_bytes())
    assert explain(error).endswith(f"sudo apt-get install {package}")
