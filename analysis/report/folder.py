"""A report's folder. A new result replaces the old one whole, and nothing else there is touched."""

import json
import logging
import re
import shutil
from collections.abc import Iterable, Mapping
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from protocols.errors import InputError
from protocols.formats.aside import writing_aside
from protocols.formats.saving import move_all_or_none, move_over, write_atomically
from protocols.trial_table.writing import SIDECAR, TRIALS, has_own_table

RESULTS = "results.json"
PAGE = "report.html"
# The paths of the files that Tactilab wrote, one on each line.
_OWN_FILES = ".tactilab-files"
_NEW, _OLD = ".tactilab-new", ".tactilab-old"
# Earlier releases kept no such list. These are the names that they could write.
_RELEASED_FILES = re.compile(
    r"methods\.txt|waveforms\.npz|cohort-model\.json"
    r"|model/(best-pair/)?(model\.json|arrays\.npz)"
    r"|tables/(answers(-\d+)?|arms|bad-channels|band-tests|bands|best(-bands(-larger)?|-sets)?"
    r"|channel-counts|channels|class-sets|clusters|cohort-place|confusion|controls|disturbances"
    r"|dropped-trials|fabric-tests|fabrics|field-power|folds|grid|kept-and-detected|kernels|methods"
    r"|movements|named-peaks|online|pairs|participants|patterns|peaks|permuted|planned-trials|pooled"
    r"|predictions|problems|recordings|remarks|repairs|rig-timing|rsp(-intervals)?"
    r"|sensitivity(-movement|-rate)?|sensor-onsets|spectrum|splits(-by-participant)?|staircases"
    r"|steady-state|subsets|sweep|tests|thresholds|time-and-band|timing|trains|triples|windows)\.tsv"
)
_RELEASED_RESULTS = re.compile(rb'"format": 1,\s*"complete"')
_LINKED_FIGURE = re.compile(rb'href="(figures/figure-\d+\.(?:svg|pdf|tsv))"')


def make_report_folder(out: Path) -> None:
    if (out / "session.json").exists():
        raise InputError(f"{out} is a session, whose report would be replaced. Choose another.")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{out} cannot be made ({error.strerror}). Choose another.") from error


def complete_results(folder: Path) -> dict[str, Any] | None:
    """What its `results.json` holds, if an analysis there ran to its end."""
    try:
        results = json.loads((folder / RESULTS).read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    return results if isinstance(results, dict) and results.get("complete") else None


def keep_users_files(folder: Path, names: Iterable[str]) -> list[str]:
    """Rename any file of the user's that has the name of a new one. Returns a warning for each."""
    own = _own_files(folder)
    warnings = []
    for name in names:
        path = folder / name
        kept = (path.with_stem(f"{path.stem}.yours{number or ''}") for number in count())
        if path.is_file() and name not in own:
            move_over(path, next(other for other in kept if not other.exists()))
        if (first := path.with_stem(f"{path.stem}.yours")).exists():
            warnings.append(
                f"Tactilab did not write the earlier {name}, so it is now {first.name}."
            )
    return warnings


def replace_results(folder: Path, files: Mapping[str, bytes]) -> tuple[Path, str]:
    """Write the files aside, and then exchange them for those of the earlier result.

    `results.json` leaves first and arrives last, so it never stands beside another result's files.
    If another program holds a file, the earlier result is put back, and the new one gets a folder
    beside it. Returns where the new one is, and a warning if that is not `folder`.
    """
    new = folder / _NEW
    old = folder / _OLD
    earlier = _own_files(folder)
    for leftover in (new, old):
        _tidy_away(leftover)
    names = sorted({*earlier, *files}, key=lambda name: (name != RESULTS, name != PAGE, name))
    try:
        for name, content in files.items():
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(new / name, content)
        # After a power cut, the next analysis must know the files of both results.
        write_atomically(folder / _OWN_FILES, "\n".join(sorted(names)))
        changed = [n for n in names if n == RESULTS or not _holds(folder / n, files.get(n))]
        moves = [(folder / name, old / name) for name in changed if (folder / name).is_file()]
        moves += [(new / name, folder / name) for name in reversed(changed) if name in files]
        try:
            move_all_or_none(moves)
        except PermissionError as error:
            write_atomically(folder / _OWN_FILES, "\n".join(sorted(earlier)))
            _tidy_away(old)
            return save_beside(folder, files, error)
    finally:
        _tidy_away(new)
    write_atomically(folder / _OWN_FILES, "\n".join(sorted(files)))
    _tidy_away(old)
    parents = {part for name in names for part in Path(name).parents[:-1]}
    for parent in (folder / each for each in sorted(parents, reverse=True)):
        if parent.is_dir() and not any(parent.iterdir()):
            _tidy_away(parent)
    return folder, ""


def save_beside(folder: Path, files: Mapping[str, bytes], error: OSError) -> tuple[Path, str]:
    """In a new folder within `folder`, since the file that `error` names is held open."""
    stem = f"newer-report_{datetime.now():%Y%m%d-%H%M%S}"
    places = (folder / (f"{stem}-{number}" if number > 1 else stem) for number in count(1))
    beside = next(place for place in places if not place.exists())
    with writing_aside(beside) as aside:
        for name, content in files.items():
            aside.new(name).write_bytes(content)
    return beside, (
        f"Another program has {Path(error.filename or 'a file').name} open, so the earlier result "
        f"is kept, and the new one is in {beside}. Close that program and analyse again to put the "
        "new one in its place."
    )


def _holds(path: Path, content: bytes | None) -> bool:
    """A file that would not change may stay open in another program."""
    try:
        return path.is_file() and path.read_bytes() == content
    except PermissionError:
        return False


def _own_files(folder: Path) -> set[str]:
    """As paths within the folder. Only files that lie there are found, whatever the list says."""
    found = (path for pattern in ("*", "*/*", "*/*/*") for path in folder.glob(pattern))
    present = {path.relative_to(folder).as_posix() for path in found}
    listed = set()
    if (folder / _OWN_FILES).is_file():
        listed = set((folder / _OWN_FILES).read_text(encoding="utf-8").splitlines())
    elif RESULTS in present and _RELEASED_RESULTS.search((folder / RESULTS).read_bytes()):
        page = (folder / PAGE).read_bytes() if PAGE in present else b""
        listed = {RESULTS, PAGE, *(link.decode() for link in _LINKED_FIGURE.findall(page))}
        listed |= set(filter(_RELEASED_FILES.fullmatch, present))
    # A session writes its table of trials before any analysis, and a user may put their own there.
    if has_own_table(folder):
        listed -= {TRIALS, SIDECAR}
    elif TRIALS in present:
        listed |= {TRIALS, SIDECAR}
    return present & listed


def _tidy_away(folder: Path) -> None:
    """What a virus scanner or a sync client holds for a moment goes at the next analysis."""
    try:
        if folder.exists():
            shutil.rmtree(folder)
    except OSError as error:
        logging.getLogger(__name__).warning("%s is left for now: %s", folder, error)
