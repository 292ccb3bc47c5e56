"""From what the runner reports to what the measuring of touches must know."""

from collections.abc import Collection, Iterator

from app.session.ipc.messages import Message
from app.session.runner.messages import Logged, Progress
from app.session.touch.messages import ExpectTouch, Zeroed

# A step's times may move to the nearest flip of the screen.
_SAME_S = 0.1


class Expecting:
    def __init__(self, zeroing_steps: Collection[str]) -> None:
        self._zeroing_steps = zeroing_steps
        self._from_s: float | None = None

    def orders_after(self, news: Message) -> Iterator[Message]:
        if isinstance(news, Logged) and news.row.event in self._zeroing_steps:
            yield Zeroed(time_s=news.row.onset)
        if not isinstance(news, Progress):
            return
        from_s, until_s = news.touch_span_s
        if news.touch and news.touch.is_moving:
            if self._from_s is None or abs(from_s - self._from_s) > _SAME_S:
                self._from_s = from_s
                yield ExpectTouch(touch=news.touch, from_s=from_s, until_s=until_s)
        elif self._from_s is not None:
            self._from_s = None
            yield ExpectTouch(touch=None, from_s=news.time_s)
