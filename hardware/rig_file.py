"""Reading and writing rig files."""

import json
import logging
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from pydantic import BaseModel

from hardware import format_1, platforms
from hardware.interfaces import DeviceError
from hardware.responders.kinds import responder_kinds, responder_settings
from hardware.rig import RIG_FORMAT, ForceConfig, ResponderConfig, Rig, StimulatorConfig
from hardware.stimulators.kinds import kind_named, kind_names
from hardware.triggers.drivers import trigger_kinds
from protocols.errors import InputError, suggest
from protocols.formats.rig_timing import Measured
from protocols.formats.saving import write_atomically
from protocols.reading.document import MOST_BYTES, Document, Location, format_tree, read_document
from protocols.reading.text import read_text
from protocols.reading.validation import validate

_log = logging.getLogger(__name__)


def load_rig(name: str | Path) -> Rig:
    """Load a rig file, or the rig named `simulated`. Raises `InputError` for a mistake in it."""
    if isinstance(name, str) and name.casefold() == "simulated":
        one_of_each = {kind: StimulatorConfig(kind=kind) for kind in kind_names(False)}
        return Rig(name="simulated", eeg="simulated", stimulators={**one_of_each}).as_simulated()
    path = Path(name)
    if not path.exists():
        raise InputError(f"There is no rig file {path}. Give a YAML file's path, or 'simulated'.")
    document = read_document(path)
    document.require_format(RIG_FORMAT)
    rig = validate(Rig, document.tree, document)
    _require_drivers(rig, document)
    require_own_lines(rig, document)
    if isinstance(rig.force, ForceConfig) and rig.force.calibration:
        calibration = str((path.parent / rig.force.calibration).absolute())
        rig = rig.model_copy(
            update={"force": rig.force.model_copy(update={"calibration": calibration})}
        )
    return rig.model_copy(update={"name": rig.name or path.stem})


def save_rig(rig: Rig, path: Path) -> None:
    require_own_lines(rig)
    version = {"format": _oldest_format(rig)}
    fields = rig.model_dump(mode="json", exclude_defaults=True)
    if isinstance(rig.vibrators, BaseModel):
        fields["vibrators"]["max_level"] = rig.vibrators.max_level
    if isinstance(rig.responder, BaseModel):
        fields["responder"] = {"kind": rig.responder.kind} | fields["responder"]
    in_order = {key: fields[key] for key in ("name", "eeg") if key in fields} | fields
    write_atomically(path, format_tree(version | in_order | version))


def _oldest_format(rig: Rig) -> int:
    """That can say what the rig does, so that it opens in as many releases as it can."""
    named = rig.named_stimulators.values()
    is_new = any(each.kind not in format_1.KEYS or "channels" in each.settings for each in named)
    is_new |= bool(rig.also_record or getattr(rig.eeg, "board", None))
    is_new |= bool(getattr(rig.eeg, "rate_hz", None))
    is_new |= bool(rig.simulation and rig.simulation.loose_electrode)
    return RIG_FORMAT if is_new or rig.responder or not rig.eeg else 2 if rig.stimulators else 1


def store_timing(path: Path, measured: Mapping[str, Measured]) -> Rig:
    """Add to a rig file's `timing`, keeping its comments. Returns the rig as it then is."""
    before = load_rig(path)
    rig = before.model_copy(update={"timing": {**before.timing, **measured}})
    entries = (
        f"  {json.dumps(name)}: {json.dumps(each.model_dump(exclude_defaults=True))}\n"
        for name, each in rig.timing.items()
    )
    text = read_text(path, MOST_BYTES)
    others = re.sub(r"(?m)^timing:.*\n?([ \t].*\n?)*", "", text).rstrip()
    with TemporaryDirectory() as folder:
        trial = Path(folder) / path.name
        trial.write_text(f"{others}\ntiming:\n{''.join(entries)}", encoding="utf-8")
        try:
            is_same = load_rig(trial).model_copy(update={"force": rig.force}) == rig
        except InputError as error:
            _log.info("The timing cannot be appended to %s, so it is written anew: %s", path, error)
            is_same = False
        if is_same:
            write_atomically(path, trial.read_text(encoding="utf-8"))
        else:
            save_rig(rig, path)
    return rig


def settings_of(
    config: StimulatorConfig, document: Document | None = None, at: Location = ()
) -> BaseModel:
    """A stimulator's settings as its kind reads them. Raises `InputError` for a mistake."""
    kind = kind_named(config.kind)
    given = {**(kind.simulated_settings if config.simulated else {}), **config.settings}
    return validate(kind.Settings, given, document or Document("The rig", {}), at)


def require_own_lines(rig: Rig, document: Document | None = None) -> None:
    """Whatever else is sent to the box that fires a current would fire it too."""
    ports = {"the trigger codes": rig.triggers, "the responder": rig.responder, "the EEG": rig.eeg}
    users = [
        (title, platforms.current.port_address(port))
        for title, config in ports.items()
        if (port := str(getattr(config, "port", None) or ""))
    ]
    live = {}
    for name, config in rig.named_stimulators.items():
        if not config.simulated or config.settings.get("port"):
            kind, settings = kind_named(config.kind), settings_of(config)
            users += [(f"'{name}'", each) for each in kind.addresses(settings)]
            if kind.current_limit(settings):
                live[name] = kind.addresses(settings)
    for name, addresses in live.items():
        for title, address in users:
            if address in addresses and title != f"'{name}'":
                raise (document or Document("The rig", {})).error(
                    ("stimulators", name),
                    f"it shares its port or its card with {title}. An electrical stimulator needs "
                    "one of its own, so that nothing else can fire it.",
                )


def _require_drivers(rig: Rig, document: Document) -> None:
    def require(kind: str, known: Iterable[str], at: Location) -> None:
        if kind.casefold() not in known:
            raise document.error(
                (*at, "kind"), f"no driver is named '{kind}'. {suggest(kind, known)}"
            )

    for key in ("triggers", *format_1.KEYS):
        if isinstance(config := getattr(rig, key), BaseModel):
            known = trigger_kinds() if key == "triggers" else format_1.driver_names(key)
            require(dict(config)["kind"], known, (key,))
    if isinstance(rig.responder, ResponderConfig):
        require(rig.responder.kind, responder_kinds(), ("responder",))
        responder_settings(rig.responder, document)
    for name in rig.stimulators:
        config, at = rig.named_stimulators[name], ("stimulators", name)
        require(config.kind, kind_names(), at)
        try:
            settings_of(config, document, at)
        except DeviceError as error:
            raise document.error(at, str(error)) from error
