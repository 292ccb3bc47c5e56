"""The sessions that led up to one with feedback: its calibration, and any rounds between."""

from pathlib import Path

from protocols.formats.session_info import read_session_info


def earlier_rounds(folder: Path) -> list[Path]:
    """The earliest first. They go back as far as the sessions can still be found."""
    found = [folder.resolve()]
    while feedback := read_session_info(found[0]).feedback:
        places = [found[0].parent / feedback.calibration_session]
        if feedback.calibration_folder:
            places.insert(0, found[0] / feedback.calibration_folder)
        sessions = (place.resolve() for place in places if (place / "session.json").is_file())
        if (before := next(sessions, None)) is None or before in found:
            break
        found.insert(0, before)
    return found[:-1]


def path_from_a_session(root: Path, target: Path) -> str:
    """How a session in `root` names a folder. One within `root` is still found after a move."""
    root = root.resolve()
    target = target.resolve()
    if target.is_relative_to(root):
        return (".." / target.relative_to(root)).as_posix()
    return str(target)
