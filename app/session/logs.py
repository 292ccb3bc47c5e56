"""Errors become sentences for the user, and tracebacks for the log."""

import errno
import logging
from logging.handlers import RotatingFileHandler
from pathlib import Path

import platformdirs

from hardware import platforms
from hardware.interfaces import DeviceError
from protocols.errors import InputError
from resources.system_libraries import missing_behind

# Windows keeps this much of a folder's path free, for a file within it.
_ROOM_FOR_A_NAME = 12
FORMAT = "%(asctime)s %(process)d %(levelname)s %(name)s: %(message)s"
_log = logging.getLogger(__name__)


class SessionError(Exception):
    """A session could not start or go on. The message says what to do."""


def user_log() -> Path:
    """For what happens outside a session, which has a log of its own."""
    return platformdirs.user_log_path("Tactilab", ensure_exists=True) / "tactilab.log"


def log_to_user_file() -> None:
    handler = RotatingFileHandler(
        user_log(), maxBytes=5_000_000, backupCount=1, encoding="utf-8", delay=True
    )
    logging.basicConfig(level=logging.INFO, format=FORMAT, handlers=[handler])
    logging.captureWarnings(True)
    # On a full disk, each line that cannot be logged would print a traceback.
    logging.raiseExceptions = False


def explain(error: BaseException) -> str:
    if isinstance(error, InputError | DeviceError | SessionError):
        _log.error("%s", error)
        return str(error)
    _log.error("Unexpected error", exc_info=error)
    if isinstance(error, ImportError | OSError) and (missing := missing_behind(error)):
        return missing
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "The disk is full. Free some space on it."
    if isinstance(error, OSError) and error.errno == errno.EFBIG:
        return "The disk takes no larger file. Save to another one."
    longest = platforms.current.longest_path()
    if isinstance(error, OSError) and len(str(error.filename)) > longest - _ROOM_FOR_A_NAME:
        return (
            f"{error.filename} cannot be used ({error.strerror}). Its path may be too long, since "
            f"this computer takes {longest} characters at most. Use a folder nearer to the top."
        )
    if isinstance(error, OSError) and error.filename:
        return (
            f"{error.filename} cannot be used ({error.strerror}). Check that the place exists, "
            "that you may write there, and that no other program has it open."
        )
    return (
        f"Something unexpected went wrong ({type(error).__name__}: {error}). What was recorded is "
        "safe. Try again; if it recurs, send the log to whoever looks after Tactilab in your lab."
    )
