"""What every kind of answer has in common, and all that the rest of Tactilab asks of one."""

from typing import Annotated, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from protocols.errors import suggest
from protocols.model.ranges import ANYTHING, Range
from protocols.reading.numbers import number_in
from protocols.strict import Folded, Several, Strict

Code = Annotated[int, Field(ge=1, le=255)]
NO_ANSWER = "none"
DEFAULT_KEYS = ("f", "j")
ARROWS = ("left", "right", "up", "down")


class Given(NamedTuple):
    """The answer that stands for a question. `value` is empty if none came in time."""

    value: str = ""
    correct: bool | None = None
    response_time_s: float | None = None

    @property
    def words(self) -> dict[str, str]:
        """As a step's `when` spells it."""
        correct = {True: "yes", False: "no", None: NO_ANSWER}[self.correct]
        return {"answer": self.value.casefold() or NO_ANSWER, "correct": correct}


class Entry:
    """An answer while it is being given. Each method returns its value once that is complete."""

    def __init__(self, answer: "Answer") -> None:
        self._by_key = answer.by_key

    def press(self, key: str, time_s: float) -> str | None:
        return self._by_key.get(key)

    def release(self, key: str, time_s: float) -> None:
        """Most kinds have no use for it."""

    def mark_at(self, time_s: float) -> float:
        """Where the mark on a line is, from 0 to 1."""
        return 0.5


class Answer(Strict):
    """It is taken from the step's start to its end, or for as long as it takes if it `waits`.

    `otherwise` is the answer that stands if none comes by the deadline.
    A kind of answer is a subclass, with a field that is named as its `key`.
    """

    key: ClassVar[str]
    # Who gives it.
    source: ClassVar[Literal["participant", "classifier", "signal"]] = "participant"
    # Whether the time that it takes is a reaction time.
    is_speeded: ClassVar[bool] = False

    labels: tuple[str, str] | None = None
    keys: Several[Folded] = ()
    counterbalance: bool = False
    right: str = ""
    otherwise: str = ""
    ends_step: bool = False
    waits: bool = False
    code: Several[Code] = ()

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        self._require_sound()
        folded = [option.casefold() for option in self.options]
        if self.options and self.right.casefold() not in ("", NO_ANSWER, *folded):
            hint = suggest(self.right, self.options)
            raise ValueError(f"the right answer '{self.right}' is not a choice. {hint}")
        if self.otherwise and self.waits:
            raise ValueError("an answer that waits has no deadline, so remove 'otherwise'")
        if self.otherwise.casefold() not in ("", NO_ANSWER) and self.otherwise not in self.range:
            raise ValueError(f"'otherwise' must be {self.range}")
        if len(self.code) not in (0, 1, len(self.by_key)):
            raise ValueError("give one code, or one for each choice")
        if self.counterbalance and len(self.by_key) < 2:
            raise ValueError("only two choices or more can be counterbalanced")
        return self

    def _require_sound(self) -> None:
        """Raises `ValueError` for what this kind cannot do."""
        self._require_keys(0)

    def _require_keys(self, wanted: int) -> None:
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
        """The answers that it can have, if they are few."""
        return ()

    @property
    def range(self) -> Range:
        """Every value that `$STEP_answer` can have, besides `none`."""
        return ANYTHING

    @property
    def rating_span(self) -> tuple[float, float] | None:
        """The lowest and highest rating. None if the answer is no rating."""
        return None

    @property
    def used_keys(self) -> tuple[str, ...]:
        return self.keys

    @property
    def by_key(self) -> dict[str, str]:
        """The answers that one press gives."""
        return {}

    @property
    def typed_as(self) -> Literal["number", "text"] | None:
        """What the experimenter types, if the answer is given that way."""
        return None

    @property
    def line_ends(self) -> tuple[str, ...]:
        """The words at the ends of the line that it shows, if it shows one."""
        return ()

    @property
    def legend(self) -> str:
        """What the participant reads about the keys."""
        return ""

    @property
    def ends_early(self) -> bool:
        return self.ends_step or self.waits

    def entry(self) -> Entry:
        return Entry(self)

    def value_of_text(self, text: str) -> str:
        """Empty if typing this does not answer it."""
        return ""

    def presses_for(self, value: str) -> list[str]:
        """The keys that give this value, in order. The virtual participant presses them."""
        return [key for key, choice in self.by_key.items() if choice == value]

    def turned(self, turn: int) -> Self:
        """With its choices moved on by this many keys."""
        return self

    def judged(self, value: str) -> Given:
        """A missing answer is neither right nor wrong, unless `right` or `otherwise` says so."""
        right, standing = self.right.casefold(), self.otherwise.casefold()
        if not value and standing != NO_ANSWER:
            value = next((x for x in self.options if x.casefold() == standing), self.otherwise)
        if not right or (not value and NO_ANSWER not in (right, standing)):
            return Given(value)
        is_equal = number_in(value) is not None and number_in(value) == number_in(right)
        return Given(value, is_equal or (value.casefold() or NO_ANSWER) == right)

    def code_of(self, value: str) -> int | None:
        if len(self.code) > 1:
            return self.code[self.options.index(value)]
        return self.code[0] if self.code else None
