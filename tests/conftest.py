import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers
from hypothesis.internal.constants_ast import Constants

# Before anything imports pylsl: its default discovery would broadcast.
os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_loopback.cfg"))
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Some computers set this. A test's child process must then be told where `tests` is.
os.environ["PYTHONSAFEPATH"] = "1"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
# Hypothesis also draws from the constants in whichever of our modules are imported. The examples
# would then depend on which tests a worker happened to run before.
assert providers._get_local_constants
providers._get_local_constants = Constants

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the real recordings in ../shared/data are absent")
    return SHARED_DATA


@pytest.fixture(scope="session", autouse=True)
def display():
    """A virtual screen, so that no window opens on the desktop of whoever runs the tests."""
    from app.session.screen.monitors import virtual_display
    from tests.commands import close_qt

    if not sys.platform.startswith("linux"):
        yield None
        return
    with virtual_display() as name:
        os.environ.update(DISPLAY=name, QT_QPA_PLATFORM="xcb")
        yield name
        close_qt()


@pytest.fixture
def lab_package(tmp_path_factory, monkeypatch):
    from tests.lab_package import install

    install(tmp_path_factory.mktemp("site"), monkeypatch)


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("TACTILAB_HOME", str(folder))
    for name in ("XDG_STATE_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
        monkeypatch.setenv(name, str(folder / "state"))
    return folder
