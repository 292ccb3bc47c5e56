"""What may stand at a place in a protocol's file, read from the typed tree's own annotations.

A few places have a type that depends on what is written beside them, or that the parser makes.
"""

from collections.abc import Callable
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo

from protocols.editing.in_place import value_at
from protocols.formats.format_1 import WrittenStep
from protocols.model import answers
from protocols.model.kept import Change
from protocols.model.protocol import Condition, Outline
from protocols.model.steps import Sound, Stimulation
from protocols.model.tree import StepNode, Steps
from protocols.reading.annotations import alternatives, is_model, item_type
from protocols.reading.document import Location

Fields = dict[str, FieldInfo]
_TEXT = FieldInfo(annotation=str, default="")
_STEPS = FieldInfo.from_annotated_attribute(Steps, ())
_OF_A_BRANCH = {"if": _TEXT, "then": _STEPS, "else": _STEPS}
_OF_A_TRAIN = {"repeat": _TEXT, "steps": _STEPS}


class TypesAt:
    """The two functions give the model of an analysis's options, and of a device's stimulus.

    They give None for a name that they do not know.
    """

    def __init__(
        self, tree: Any, options_of: Callable[[str], Any], stimulus_of: Callable[[str], Any]
    ) -> None:
        self.tree = tree
        self._options_of = options_of
        self._stimulus_of = stimulus_of

    def annotation(self, at: Location) -> Any:
        """None where nothing is known."""
        if not at:
            return Outline
        if at == ("analysis", "options"):
            return self._options_of(str(value_at(self.tree, ("analysis", "name"))).casefold())
        if at[0] == "blocks" and at[2:] == ("masking",):
            return Sound
        if at[0] == "conditions" and len(at) == 2 and isinstance(at[1], int):
            return Condition
        holder = self.annotation(at[:-1])
        if isinstance(at[-1], int):
            return item_type(holder, at[-1])
        if (fields := self.fields(at[:-1])) is not None:
            return fields[at[-1]].annotation if at[-1] in fields else None
        mappings = (each for each in alternatives(holder) if get_origin(each) is dict)
        return next((get_args(each)[1] for each in mappings), None)

    def fields(self, at: Location) -> Fields | None:
        """Those of the mapping there. None where the keys are names of the user's own."""
        annotation = self.annotation(at)
        # A list of one may be written as its only item.
        kinds = [*alternatives(annotation), *alternatives(item_type(annotation, 0))]
        written = value_at(self.tree, at)
        keys = written if isinstance(written, dict) else {}
        if StepNode in kinds:
            return _of_a_step(keys)
        models = [each for each in kinds if is_model(each)]
        if not models or models[0] in (Condition, Change):
            return None
        if issubclass(models[0], Stimulation):
            return self._of_a_stimulus(models[0], keys)
        if issubclass(models[0], answers.Answer):
            models = [kind for kind in answers.KINDS if kind.key in keys] or models
        return {key: field for model in models for key, field in _fields_of(model).items()}

    def _of_a_stimulus(self, model: type[Stimulation], keys: dict[str, Any]) -> Fields | None:
        device = model.model_fields["device"]
        own = self._stimulus_of(str(keys.get("device", device.default)).casefold())
        if own is None:
            return None
        return _fields_of(own) | ({"device": device} if device.is_required() else {})


def _of_a_step(keys: dict[str, Any]) -> Fields:
    if "then" in keys:
        return _OF_A_BRANCH
    fields = _fields_of(WrittenStep) | {"if": _TEXT, "else": _STEPS}
    return (
        fields | _OF_A_TRAIN | {"event": _TEXT, "duration_s": _TEXT} if "steps" in keys else fields
    )


def _fields_of(model: Any) -> Fields:
    return {field.alias or name: field for name, field in model.model_fields.items()}
