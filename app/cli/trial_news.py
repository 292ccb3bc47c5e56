"""What the terminal says of trials that go wrong, and of the cue that ends a stimulus."""

from app.cli.terminal import say
from app.session.ipc.messages import Message
from app.session.live.standing import Standing, capitalised
from app.session.runner.messages import Judged, Progress
from app.session.touch.messages import Touching


class TrialNews:
    def __init__(self, standing: Standing) -> None:
        self._standing = standing
        self._touch_problem = ""

    def hear(self, news: Message) -> None:
        match news:
            case Touching(problem=problem) if problem != self._touch_problem:
                self._touch_problem = problem
                say(f"!!! {capitalised(problem)}." if problem else "  The touch is as asked now.")
            case Judged():
                before = self._standing.lost.get(news.trial, "")
                self._standing.hear(news)
                count = self._standing.count
                if news.reason and news.reason != before:
                    say(f"!!! Trial {news.trial} is lost: {capitalised(news.reason)}. {count}.")
                elif before and not news.reason:
                    say(f"  Trial {news.trial} is usable now. {count}.")

    def show(self, now: Progress, before: Progress) -> None:
        if now.touch is None:
            self._touch_problem = ""
        if now.lift and now.lift not in (before.lift, before.prompt.partition("\n")[0]):
            say(f">>> {now.lift}")
        if now.is_marked and not before.is_marked:
            early = " If it comes off early, type l." if now.may_lift else ""
            say(f"  Contact is marked. Hold it for {now.step_left_s:.0f} s.{early}")
        is_waited_for = now.offer_s is not None and before.offer_s is None
        if now.to_make_up and (is_waited_for or set(now.to_make_up) - set(before.to_make_up)):
            trials = ", ".join(map(str, now.to_make_up))
            lapse = f" In {now.offer_s:.0f} s the session goes on." if now.offer_s else ""
            say(f">>> Type m to make up trial {trials}, or g to go on without.{lapse}")
