"""Reading and writing rig files."""

from pathlib import Path

from hardware.drivers import kinds
from hardware.rig import RIG_FORMAT, DriverConfig, ForceConfig, Rig
from protocols.errors import InputError, suggest
from protocols.formats.saving import write_atomically
from protocols.reading.document import Document, format_tree, read_document
from protocols.reading.validation import validate

SIMULATED = Rig(
    name="simulated",
    eeg="simulated",
    force="simulated",
    triggers="simulated",
    solenoids="simulated",
    vibrators="simulated",
)


def load_rig(name: str | Path) -> Rig:
    """Load a rig file, or the rig named `simulated`. Raises `InputError` for a mistake in it."""
    if isinstance(name, str) and name.casefold() == "simulated":
        return SIMULATED
    path = Path(name)
    if not path.exists():
        raise InputError(f"There is no rig file {path}. Give a YAML file's path, or 'simulated'.")
    document = read_document(path)
    document.require_format(RIG_FORMAT)
    rig = validate(Rig, document.tree, document)
    _require_drivers(rig, document)
    if isinstance(rig.force, ForceConfig) and rig.force.calibration:
        calibration = str((path.parent / rig.force.calibration).absolute())
        rig = rig.model_copy(
            update={"force": rig.force.model_copy(update={"calibration": calibration})}
        )
    return rig.model_copy(update={"name": rig.name or path.stem})


def save_rig(rig: Rig, path: Path) -> None:
    fields = {"format": RIG_FORMAT} | rig.model_dump(mode="json", exclude_defaults=True)
    write_atomically(path, format_tree(fields))


def _require_drivers(rig: Rig, document: Document) -> None:
    for device in ("triggers", "solenoids", "vibrators"):
        config = getattr(rig, device)
        if isinstance(config, DriverConfig) and config.kind.casefold() not in kinds(device):
            hint = suggest(config.kind, kinds(device))
            raise document.error((device, "kind"), f"no driver is named '{config.kind}'. {hint}")
