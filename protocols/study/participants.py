"""A study's `participants.tsv`, as people and spreadsheets save it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from protocols.errors import InputError
from protocols.formats.saving import write_atomically
from protocols.formats.tsv import parse_text
from protocols.reading.tables import open_table
from protocols.study.ids import bare
from protocols.trial_table.writing import encoded, rows_as_tsv

PARTICIPANTS = "participants.tsv"
# A spreadsheet offers these endings first.
_OTHER_NAMES = ("participants.csv", "participants.xlsx", "participants.txt", "participants.tsv.txt")
_MOST_BYTES = 5_000_000
_ID_COLUMNS = ("participant", "participant_id", "participant id", "subject", "id")
_NOTHING = ("", "n/a", "na", "#n/a", "nan", "-")
_NO = ("no", "n", "none", "false", "0")


@dataclass(frozen=True)
class Participants:
    """`rows` are by the ID as the table has it, with cells by their column in small letters."""

    path: Path | None = None
    columns: tuple[str, ...] = ()
    rows: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def listed_as(self, participant: str) -> str | None:
        """A spreadsheet drops the zeros of 007, and people type `sub-` and case as they like."""
        spellings = (lambda text: text, bare, lambda text: bare(text).lstrip("0"))
        for spelt in spellings:
            found = [name for name in self.rows if spelt(name) == spelt(participant)]
            if len(found) == 1:
                return found[0]
        return None

    def of(self, participant: str) -> Mapping[str, str]:
        return self.rows.get(self.listed_as(participant) or "", {})

    def why_excluded(self, participant: str) -> str:
        """From the columns named like `exclude` or `include`. Empty if the participant counts."""
        row = self.of(participant)
        said = [text for name, text in row.items() if text and is_about_exclusion(name)]
        is_refused = any(row.get(name, "").casefold() in _NO for name in ("include", "included"))
        if is_refused or (said and not any(text.casefold() in _NO for text in said)):
            return max(said, key=len, default="not included")
        return ""


def is_about_exclusion(column: str) -> bool:
    return "exclu" in column


def merged(tables: Sequence[Participants]) -> Participants:
    """Raises `InputError` if two say different things of one participant."""
    tables = [table for table in tables if table.path]
    rows: dict[str, dict[str, str]] = {}
    for table in tables:
        for participant, row in table.rows.items():
            known = rows.setdefault(participant, {})
            for name, text in row.items():
                if text and known.get(name) and known[name].casefold() != text.casefold():
                    raise InputError(
                        f"{table.path} and another table of this study differ in {participant}'s "
                        f"{name}. Keep one table, or make them agree."
                    )
                known[name] = known.get(name) or text
    columns = tuple(dict.fromkeys(name for table in tables for name in table.columns))
    return Participants(tables[0].path if tables else None, columns, rows)


def read_participants(root: Path) -> Participants:
    """Empty if the folder has no such table."""
    paths = [root / name for name in (PARTICIPANTS, *_OTHER_NAMES) if (root / name).is_file()]
    tables = [_read(path) for path in paths]
    for other in (table for table in tables[1:] if table.rows != tables[0].rows):
        raise InputError(f"{paths[0]} and {other.path} differ. Keep the one that is up to date.")
    return tables[0] if tables else Participants()


def _read(path: Path) -> Participants:
    table = open_table(path, _MOST_BYTES, _ID_COLUMNS)
    names = [column.casefold() for column in table.columns]
    if (id_column := next((name for name in _ID_COLUMNS if name in names), None)) is None:
        raise InputError(f"{path} needs a column 'participant', with each one's ID. Add it.")
    rows: dict[str, dict[str, str]] = {}
    spelt: dict[tuple[str, str], str] = {}
    for line, cells in table.rows:
        texts = (" ".join(parse_text(cell).split()) for cell in cells)
        row = dict(zip(names, texts, strict=True))
        participant = row.pop(id_column)
        # Control and control are one group, under the spelling that comes first.
        row = {
            name: ""
            if text.casefold() in _NOTHING
            else spelt.setdefault((name, text.casefold()), text)
            for name, text in row.items()
        }
        if not participant and any(row.values()):
            raise InputError(
                f"{path}, line {line}: the ID is missing. Fill it in, or remove the row."
            )
        if participant and rows.setdefault(participant, row) != row:
            raise InputError(
                f"{path}, line {line}: {participant} has two rows that differ. Keep one."
            )
    return Participants(path, tuple(name for name in names if name != id_column), rows)


def set_cells(root: Path, participant: str, cells: Mapping[str, str]) -> None:
    """The table's other cells stay. It is made if there is none."""
    table = read_participants(root)
    if table.path and table.path.name != PARTICIPANTS:
        raise InputError(f"The participants are in {table.path}. Change it in your spreadsheet.")
    rows = {name: dict(row) for name, row in table.rows.items()}
    rows.setdefault(table.listed_as(participant) or participant, {}).update(cells)
    columns: Sequence[str] = list(dict.fromkeys(["participant", *table.columns, *cells]))
    lines = (
        {"participant": name} | {key: cell or None for key, cell in row.items()}
        for name, row in rows.items()
    )
    try:
        write_atomically(root / PARTICIPANTS, encoded(rows_as_tsv(columns, lines)))
    except OSError as error:
        raise InputError(
            f"{root / PARTICIPANTS} cannot be saved ({error.strerror}). Close any program that "
            "has it open."
        ) from error
