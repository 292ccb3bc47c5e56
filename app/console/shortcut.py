"""A shortcut on the desktop, which starts the console without a terminal."""

import os
import plistlib
import re
import sys
import sysconfig
from pathlib import Path

from PyQt6.QtCore import QFile, QStandardPaths

import resources
from protocols.errors import InputError
from protocols.formats.saving import write_atomically

ICON = resources.ROOT / "icons" / "tactilab.svg"
_PROGRAM = "tactilab-console"


def make_shortcut(system: str = sys.platform) -> Path:
    desktop = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DesktopLocation)
    program = Path(sysconfig.get_path("scripts")) / (_PROGRAM + ".exe" * (system == "win32"))
    if not program.exists():
        raise InputError(
            f"{program} is missing. Start Tactilab with 'python run.py', which makes it."
        )
    Path(desktop).mkdir(parents=True, exist_ok=True)
    maker = {"win32": _link, "darwin": _bundle}.get(system, _desktop_entry)
    return maker(program, Path(desktop))


def _link(program: Path, desktop: Path) -> Path:
    (path := desktop / "Tactilab.lnk").unlink(missing_ok=True)
    if not (file := QFile(str(program))).link(str(path)):
        raise InputError(f"{path} cannot be made ({file.errorString()}). Check its permissions.")
    return path


def _bundle(program: Path, desktop: Path) -> Path:
    contents = desktop / "Tactilab.app" / "Contents"
    (contents / "MacOS").mkdir(parents=True, exist_ok=True)
    (link := contents / "MacOS" / _PROGRAM).unlink(missing_ok=True)
    link.symlink_to(program)
    about = {
        "CFBundleName": "Tactilab",
        "CFBundleExecutable": _PROGRAM,
        "CFBundlePackageType": "APPL",
    }
    write_atomically(contents / "Info.plist", plistlib.dumps(about))
    return contents.parent


def _desktop_entry(program: Path, desktop: Path) -> Path:
    home = os.environ.get("TACTILAB_HOME")
    command = ["env", f"TACTILAB_HOME={Path(home).absolute()}"] if home else []
    entries = {
        "Type": "Application",
        "Name": "Tactilab",
        "Exec": " ".join(map(_quoted, [*command, str(program)])),
        "Icon": str(ICON),
        "Terminal": "false",
    }
    escaped = {k: v.replace("\\", "\\\\").replace("\n", "\\n") for k, v in entries.items()}
    lines = "".join(f"{key}={value}\n" for key, value in escaped.items())
    write_atomically(path := desktop / "Tactilab.desktop", f"[Desktop Entry]\n{lines}")
    path.chmod(0o755)
    return path


def _quoted(argument: str) -> str:
    """As the Desktop Entry Specification asks."""
    escaped = re.sub(r'["`$\\]', r"\\\g<0>", argument).replace("%", "%%")
    return f'"{escaped}"'
