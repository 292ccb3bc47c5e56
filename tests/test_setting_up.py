"""The set-up: what it installs, and what it tells the quick installer."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import setting_up
from app.session.logs import explain
from resources.system_libraries import system_libraries


def test_pips_settings_reach_uv_and_the_environment_wins(tmp_path):
    (config := tmp_path / "pip.conf").write_text(
        "[global]\nindex-url = http://127.0.0.1:1/old\ncert = C:\\Our lab\\ca.pem\n"
        "find-links =\n    /one\n    /two\n"
        "[install]\nindex-url = http://me:a=b@127.0.0.1:1/lab\ntrusted-host = 127.0.0.1\n"
        "[download]\nno-index = yes\n"
    )
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PIP_")}
    environment |= {"PIP_CONFIG_FILE": str(config), "PIP_TRUSTED_HOST": "localhost"}
    command = [sys.executable, "-m", "pip", "config", "list"]
    settings = setting_up.uv_settings(subprocess.check_output(command, env=environment, text=True))
    assert settings["UV_DEFAULT_INDEX"] == "http://me:a=b@127.0.0.1:1/lab"
    assert settings["SSL_CERT_FILE"] == "C:\\Our lab\\ca.pem"
    assert settings["UV_FIND_LINKS"] == "/one,/two"
    assert settings["UV_INSECURE_HOST"] == "localhost" and "UV_OFFLINE" not in settings


def test_pip_installs_where_uv_cannot(tmp_path, monkeypatch):
    (programs := tmp_path / "bin").mkdir()
    for name, value in {"VENV": tmp_path, "PROGRAMS": programs}.items():
        monkeypatch.setattr(setting_up, name, value)
    ran = []

    def call(command, **_):
        ran.append(command)
        return int(command[0].endswith("uv"))

    monkeypatch.setattr(subprocess, "call", call)
    setting_up.install_python_packages(with_tests=False)
    assert ran[-2][0].endswith("uv") and ran[-1][1:4] == ["-m", "pip", "install"]
    assert ran[-1][-2:] == ["-e", "."] and (tmp_path / "tactilab-installed").exists()


def test_a_second_start_installs_nothing(tmp_path, monkeypatch):
    installed = []

    def make_environment(*_):
        installed.append("environment")
        for program in ("python", "pip"):
            (tmp_path / program).touch()

    for name, value in {
        "VENV": tmp_path,
        "PROGRAMS": tmp_path,
        "PYTHON": tmp_path / "python",
        "_call": make_environment,
        "_succeeds": lambda _: True,
        "_installed_by_uv": lambda _, wanted: not installed.append(wanted[-1]),
    }.items():
        monkeypatch.setattr(setting_up, name, value)
    for with_tests in (False, False, True, True, False):
        setting_up.install_python_packages(with_tests)
    assert installed == ["environment", ".", ".[test]"]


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
    assert {"libsndfile1", "libbluetooth3", "libusb-1.0-0"} <= set(setting_up.debian_packages())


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
