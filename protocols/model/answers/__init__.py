"""What a step asks. Each kind of answer is a subclass of `Answer`, and is listed here."""

from typing import TYPE_CHECKING, Annotated, Any, Union

from pydantic import AfterValidator, BeforeValidator, Discriminator, Tag

from protocols.model.answers.answer import ARROWS, DEFAULT_KEYS, NO_ANSWER, Answer, Code, Given
from protocols.model.answers.choices import Choices, Scale
from protocols.model.answers.line import Line
from protocols.model.answers.predicted import Predicted
from protocols.model.answers.typed import Typed

__all__ = ["ARROWS", "DEFAULT_KEYS", "KINDS", "NO_ANSWER", "Answer", "AnyAnswer", "Code", "Given"]

KINDS: tuple[type[Answer], ...] = (Choices, Scale, Line, Typed, Predicted)
_KEYS = [kind.key for kind in KINDS]
_JUST_ONE = f"give just one of {', '.join(_KEYS)}"
_SWITCHED_OFF = ("[]", "false", "no", "off", "0", "n", "f")


def _with_one_kind(given: Any) -> Any:
    """A file may have another kind's key too, if that is switched off."""
    if not isinstance(given, dict):
        return given
    is_off = {key for key in _KEYS if str(given.get(key)).casefold() in _SWITCHED_OFF}
    if sum(key in given and key not in is_off for key in _KEYS) > 1:
        raise ValueError(_JUST_ONE)
    return {key: item for key, item in given.items() if key not in is_off}


def _kind_of(given: Any) -> str:
    if isinstance(given, Answer):
        return type(given).__name__
    keys = given if isinstance(given, dict) else ()
    return next((kind for kind in KINDS if kind.key in keys), Choices).__name__


def _require_kind(answer: Answer) -> Answer:
    """It comes last, so that a misspelt kind is named as an unknown key."""
    if not getattr(answer, answer.key):
        raise ValueError(_JUST_ONE)
    return answer


if TYPE_CHECKING:
    AnyAnswer = Answer
else:
    AnyAnswer = Annotated[
        Union[*(Annotated[kind, Tag(kind.__name__)] for kind in KINDS)],
        Discriminator(_kind_of),
        BeforeValidator(_with_one_kind),
        AfterValidator(_require_kind),
    ]
