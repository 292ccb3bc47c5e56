"""The quick installer is told what pip itself says of the lab's package index."""

import os
import subprocess
import sys

import setting_up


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
