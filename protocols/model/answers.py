"""What a step asks, and which key gives which answer."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, PrivateAttr, model_validator

from protocols.errors import suggest
from protocols.reading.numbers import number_in
from protocols.strict import Folded, Name, Several, Strict

Code = Annotated[int, Field(ge=1, le=255)]
NO_ANSWER = "none"
DEFAULT_KEYS = ("f", "j")
ARROWS = ("left", "right", "up", "down")
# A press moves the mark on a line by one of this many steps.
LINE_STEPS = 100
_FOUR_KEYS = ("d", "f", "j", "k")
_LINE_KEYS = (*DEFAULT_KEYS, "k")
_KINDS = ("choices", "scale", "line", "typed", "predicted")


class Given(NamedTuple):
    """The answer that stands for a question. `value` is empty if none came in time."""

    value: str = ""
    correct: bool | None = None

    @property
    def words(self) -> dict[str, str]:
        """As a step's `when` spells it."""
        correct = {True: "yes", False: "no", None: NO_ANSWER}[self.correct]
        return {"answer": self.value.casefold() or NO_ANSWER, "correct": correct}


class Answer(Strict):
    """It is taken from the step's start to its end, or for as long as it takes if it `waits`."""

    choices: tuple[Name, ...] = Field(default=(), max_length=36)
    scale: tuple[int, int] | None = None
    line: tuple[float, float] | None = None
    typed: Literal["number", "text"] | None = None
    predicted: bool = False
    labels: tuple[str, str] | None = None
    keys: Several[Folded] = ()
    counterbalance: bool = False
    right: str = ""
    ends_step: bool = False
    waits: bool = False
    code: Several[Code] = ()
    _turn: int = PrivateAttr(default=0)

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if sum(bool(getattr(self, kind)) for kind in _KINDS) != 1:
            raise ValueError(f"give just one of {', '.join(_KINDS)}")
        if self.scale and not 0 <= self.scale[0] < self.scale[1] <= 9:
            raise ValueError("a scale rises within 0 to 9, with a key for each. Or use 'line'")
        if self.line and self.line[0] >= self.line[1]:
            raise ValueError("a line goes from the lower number to the higher")
        folded = [option.casefold() for option in self.options]
        if NO_ANSWER in folded or len(set(folded)) < len(folded):
            raise ValueError(f"give each choice once, and name none of them '{NO_ANSWER}'")
        if self.options and self.right.casefold() not in ("", NO_ANSWER, *folded):
            hint = suggest(self.right, self.options)
            raise ValueError(f"the right answer '{self.right}' is not a choice. {hint}")
        if len(self.code) not in (0, 1, len(self.options)):
            raise ValueError("give one code, or one for each choice")
        if self.predicted and self.waits:
            raise ValueError("a prediction may never come, so use 'ends_step' in place of 'waits'")
        if self.counterbalance and len(self.options) < 2:
            raise ValueError("only two choices or more can be counterbalanced")
        self._require_keys()
        return self

    def _require_keys(self) -> None:
        wanted = len(_LINE_KEYS) if self.line else len(self.options)
        if not len(set(self.used_keys)) == len(self.used_keys) == wanted:
            raise ValueError(f"under 'keys', give {wanted} different keys")
        for key in self.used_keys:
            if key not in ARROWS and not (len(key) == 1 and key.isascii() and key.isalnum()):
                raise ValueError(
                    f"the key '{key}' cannot be used. Use a letter, a digit, or one of "
                    f"{', '.join(ARROWS)}: space, Enter and Esc are the experimenter's"
                )

    @property
    def options(self) -> tuple[str, ...]:
        if self.scale:
            return tuple(map(str, range(self.scale[0], self.scale[1] + 1)))
        return self.choices

    @property
    def used_keys(self) -> tuple[str, ...]:
        """For a line, they move the mark left, move it right, and confirm it."""
        count = len(self.options)
        if self.keys or self.line:
            return self.keys or _LINE_KEYS
        if all(len(option) == 1 and option.isdecimal() for option in self.options):
            return self.options
        if count <= len(_FOUR_KEYS):
            return (DEFAULT_KEYS if count <= len(DEFAULT_KEYS) else _FOUR_KEYS)[:count]
        return tuple("123456789"[:count])

    @property
    def by_key(self) -> dict[str, str]:
        options = self.options[self._turn :] + self.options[: self._turn]
        return dict(zip(self.used_keys, options, strict=False))

    @property
    def ends_early(self) -> bool:
        return self.ends_step or self.waits

    @property
    def is_rating(self) -> bool:
        return bool(self.scale or self.line) or self.typed == "number"

    @property
    def legend(self) -> str:
        """What the participant reads about the keys."""
        keys = [key.upper() for key in self.used_keys]
        if self.line:
            return f"{keys[0]} and {keys[1]} move the mark. {keys[2]} confirms."
        shown = [
            k if k.casefold() == c else f"{k}: {c}"
            for k, c in zip(keys, self.by_key.values(), strict=True)
        ]
        if self.labels and shown:
            shown = [self.labels[0], *shown, self.labels[1]]
        return "      ".join(shown)

    def for_participant(self, number: int) -> "Answer":
        """Participant 1 has the keys as written, and each next one has them moved on by one."""
        turned = self.model_copy()
        turned._turn = (number - 1) % len(self.options) if self.counterbalance else 0
        return turned

    def judged(self, value: str) -> Given:
        """A missing answer is neither right nor wrong, unless `right` says that none is wanted."""
        right = self.right.casefold()
        if not right or (not value and right != NO_ANSWER):
            return Given(value)
        is_equal = number_in(value) is not None and number_in(value) == number_in(right)
        return Given(value, is_equal or (value.casefold() or NO_ANSWER) == right)

    def code_of(self, value: str) -> int | None:
        if len(self.code) > 1:
            return self.code[self.options.index(value)]
        return self.code[0] if self.code else None
