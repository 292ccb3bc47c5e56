"""A step's `wait_for`: an answer that a stream gives, or the experimenter's mark of contact."""

from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from protocols.model.answers.answer import Answer
from protocols.model.ranges import Range
from protocols.strict import Name, Strict

CAME = "yes"
_CONTACT = "contact"


class WaitFor(Strict):
    """`channel` is a name, or a number from 1. A value is in the unit that the stream sends."""

    stream: Name | None = None
    channel: Name | None = None
    above: float | None = None
    below: float | None = None
    marker: Name | None = None
    contact: bool = False

    @model_validator(mode="before")
    @classmethod
    def _from_bare_word(cls, given: Any) -> Any:
        is_contact = isinstance(given, str) and given.casefold() == _CONTACT
        return {_CONTACT: True} if is_contact else given

    @model_validator(mode="after")
    def _waits_for_one_thing(self) -> Self:
        given = [self.above is not None, self.below is not None, bool(self.marker), self.contact]
        if sum(given) != 1:
            raise ValueError("give just one of above, below and marker, or write 'contact'")
        if self.contact and (self.stream or self.channel):
            raise ValueError("the experimenter marks a contact, so remove the stream")
        if not self.contact and not self.stream:
            raise ValueError("the key 'stream' is missing. Add the name of the LSL stream")
        return self

    def is_on(self, stream: str) -> bool:
        return (self.stream or "").casefold() == stream.casefold()

    def __str__(self) -> str:
        if self.contact:
            return "the mark of contact"
        if self.marker:
            return f"the marker '{self.marker}' of {self.stream}"
        bound = f"above {self.above:g}" if self.below is None else f"below {self.below:g}"
        return f"{self.channel or 'the value'} of {self.stream} {bound}"


class Awaited(Answer):
    key: ClassVar[str] = "wait_for"
    source: ClassVar[Literal["participant", "classifier", "signal"]] = "signal"

    wait_for: WaitFor
    ends_step: bool = True

    @property
    def options(self) -> tuple[str, ...]:
        return (CAME,)

    @property
    def range(self) -> Range:
        return Range(words=self.options)
