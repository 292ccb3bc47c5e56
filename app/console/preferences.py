"""The last choices, remembered for the next session."""

import logging
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from app.session.home import home, kept_file
from protocols.formats.saving import write_atomically


class Preferences(BaseModel):
    root: Path = Field(default_factory=lambda: home() / "sessions")
    rig: str = "simulated"
    rig_files: list[str] = []
    protocol_files: list[str] = []
    settings: dict[str, dict[str, str]] = {}
    prompt_sound: bool = False
    hides_results: bool = False
    bids_root: str = ""

    @classmethod
    def load(cls) -> "Preferences":
        path = home() / "preferences.json"
        try:
            return cls.model_validate_json(path.read_bytes()) if path.exists() else cls()
        except (ValidationError, OSError) as error:
            logging.getLogger(__name__).warning("The preferences start afresh: %s", error)
            return cls()

    def save(self) -> None:
        home().mkdir(parents=True, exist_ok=True)
        write_atomically(home() / "preferences.json", self.model_dump_json(indent=1))

    def files(self, kind: str) -> list[Path]:
        """The lab's `protocols` or `rigs`: those in its folder, and those opened from elsewhere."""
        opened = self.rig_files if kind == "rigs" else self.protocol_files
        kept = (home() / kind).glob("*")
        found = sorted(path for path in kept if path.suffix.casefold() in (".yaml", ".yml"))
        return list(
            dict.fromkeys([*found, *(Path(name) for name in opened if Path(name).exists())])
        )


def new_file(kind: str, name: str) -> Path:
    path = kept_file(kind, name)
    path.parent.mkdir(parents=True, exist_ok=True)
    return path
