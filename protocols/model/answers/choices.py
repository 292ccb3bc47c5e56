"""Answers that one press gives: one of some choices, or a point of a scale."""

from typing import ClassVar, Self

from pydantic import Field, PrivateAttr

from protocols.model.answers.answer import DEFAULT_KEYS, NO_ANSWER, Answer
from protocols.model.ranges import Range
from protocols.strict import Name

_FOUR_KEYS = ("d", "f", "j", "k")

BETWEEN_CHOICES = " " * 6


class _OnePress(Answer):
    is_speeded: ClassVar[bool] = True

    _turn: int = PrivateAttr(default=0)

    @property
    def pressed(self) -> tuple[str, ...]:
        """The answers that have a key."""
        raise NotImplementedError

    def _require_sound(self) -> None:
        folded = [choice.casefold() for choice in self.pressed]
        if NO_ANSWER in folded or len(set(folded)) < len(folded):
            raise ValueError(f"give each choice once, and name none of them '{NO_ANSWER}'")
        self._require_keys(len(self.pressed))

    @property
    def options(self) -> tuple[str, ...]:
        known = ("", NO_ANSWER, *map(str.casefold, self.pressed))
        if self.otherwise.casefold() in known:
            return self.pressed
        return (*self.pressed, self.otherwise)

    @property
    def range(self) -> Range:
        return Range(words=self.options)

    @property
    def used_keys(self) -> tuple[str, ...]:
        count = len(self.pressed)
        if self.keys:
            return self.keys
        if all(len(choice) == 1 and choice.isdecimal() for choice in self.pressed):
            return self.pressed
        if count <= len(_FOUR_KEYS):
            return (DEFAULT_KEYS if count <= len(DEFAULT_KEYS) else _FOUR_KEYS)[:count]
        return tuple("123456789"[:count])

    @property
    def by_key(self) -> dict[str, str]:
        choices = self.pressed[self._turn :] + self.pressed[: self._turn]
        return dict(zip(self.used_keys, choices, strict=False))

    @property
    def legend(self) -> str:
        shown = [
            key.upper() if key == choice else f"{key.upper()}: {choice}"
            for key, choice in self.by_key.items()
        ]
        if self.labels:
            shown = [self.labels[0], *shown, self.labels[1]]
        return BETWEEN_CHOICES.join(shown)

    def turned(self, turn: int) -> Self:
        turned = self.model_copy()
        turned._turn = turn
        return turned


class Choices(_OnePress):
    key: ClassVar[str] = "choices"

    choices: tuple[Name, ...] = Field(default=(), max_length=36)

    @property
    def pressed(self) -> tuple[str, ...]:
        return self.choices


class Scale(_OnePress):
    key: ClassVar[str] = "scale"

    scale: tuple[int, int]

    def _require_sound(self) -> None:
        if not 0 <= self.scale[0] < self.scale[1] <= 9:
            raise ValueError("a scale rises within 0 to 9, with a key for each. Or use 'line'")
        super()._require_sound()

    @property
    def pressed(self) -> tuple[str, ...]:
        return tuple(map(str, range(self.scale[0], self.scale[1] + 1)))

    @property
    def range(self) -> Range:
        return Range(span=self.scale, is_whole=True)

    @property
    def rating_span(self) -> tuple[float, float]:
        return self.scale
