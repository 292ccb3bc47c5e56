"""An answer that the classifier gives, in a session with feedback."""

from typing import ClassVar, Literal

from protocols.model.answers.answer import Answer


class Predicted(Answer):
    key: ClassVar[str] = "predicted"
    source: ClassVar[Literal["participant", "classifier", "signal"]] = "classifier"

    predicted: bool

    def _require_sound(self) -> None:
        if self.waits:
            raise ValueError("a prediction may never come, so use 'ends_step' in place of 'waits'")
        super()._require_sound()
