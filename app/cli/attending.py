"""Following a live session from the terminal, and taking the experimenter's commands there."""

import re
import signal
import threading
import time
from collections.abc import Collection
from queue import Empty, SimpleQueue

from app.cli.terminal import say
from app.cli.trial_news import TrialNews
from app.cli.typed import read_line
from app.session.correcting import correct
from app.session.ipc.messages import Message, Notice
from app.session.jobs.messages import Interim, InterimSeen
from app.session.live.messages import Prediction
from app.session.live.standing import Standing
from app.session.runner.messages import Command, Finished, Judged, Progress, ToArm
from app.session.session import Session
from app.session.touch.messages import Touching
from protocols.errors import InputError
from protocols.formats.corrections import Action
from protocols.reading.numbers import number_in
from protocols.trial_table.verdict import FLAGGED

_WAIT_S = 0.2
_KEYS = {"p": "pause", "c": "continue", "r": "repeat", "k": "skip", "f": "flag", "s": "stop"}
_KEYS |= {"m": "make", "g": "go", "l": "lift", "u": "unflag"}
_ACTIONS = {"make": "make up", "go": "decline"}
_WORDS = (*_KEYS.values(), "note", "arm")
# With a trial's number, these are corrections.
_CORRECTIONS: dict[str, dict[Action, str]] = {
    "flag": {"exclude": FLAGGED},
    "unflag": {"include": ""},
    "repeat": {"redo": ""},
}
_OF_THE_BASELINE = (
    ">>> Without its whole baseline, this block cannot be analysed. Type r to begin it again, or "
    "k once more to leave the whole block out. Otherwise the baseline goes on."
)
_HELP = (
    "Enter confirms a prompt or marks a contact. Type a letter and Enter: p pause, c continue, "
    "r repeat, k skip, f flag, s stop, or 'n' and a note. Ctrl+C stops too. "
    "With a trial's number, f flags it, u unflags it, and r runs it again."
)
_ESCAPED = ">>> Esc was pressed in the participant's window, and the stimuli are off."
_ONWARD_UNATTENDED = " Space there goes on, and Ctrl+C here stops."
_WHOLE_WORDS = " Where the participant answers with that letter, type the whole word, as in flag."


def attend(session: Session, unattended: bool) -> Finished:
    inbox: SimpleQueue[Message | str | None] = SimpleQueue()
    say(f"Starting {session.protocol.title} in {session.folder}")
    stops = (signal.SIGINT, signal.SIGTERM)
    before = [
        signal.signal(number, lambda *_: session.send(Command(action="stop"))) for number in stops
    ]
    session.start(inbox.put)
    if not unattended:
        say(_HELP + _WHOLE_WORDS * bool(session.participant_keys))
        threading.Thread(target=_read_lines, args=(inbox,), daemon=True).start()
    follower = _Follower(session, unattended)
    present_s = 0.0
    try:
        while True:
            if time.monotonic() > present_s + _WAIT_S:
                present_s = time.monotonic()
                session.show_presence()
            try:
                # A wait without a limit cannot be interrupted on Windows.
                news = inbox.get(timeout=_WAIT_S)
            except Empty:
                continue
            if isinstance(news, Finished):
                return news
            follower.hear(news)
    finally:
        for number, handler in zip(stops, before, strict=True):
            signal.signal(number, handler)


def _read_lines(inbox: "SimpleQueue[Message | str | None]") -> None:
    while (line := read_line()) is not None:
        inbox.put(line)
    inbox.put(None)


def _without_answers(line: str, keys: Collection[str]) -> str:
    """The participant's presses reach the terminal too, and stand before whatever is typed."""
    line = re.sub(r"\x1b\[[A-D]", "", line)
    while line[:1].casefold() in keys and line.partition(" ")[0] not in _WORDS:
        line = line[1:]
    return line


def _arming_prompt(to_arm: ToArm) -> str:
    return (
        f">>> {to_arm.refusal or f'{to_arm.title}: disarmed.'} {to_arm.advice} Type arm to go on; "
        "a trial that was cut short is then given again."
        + " If you have turned the dial, type arm and its mA."
        * bool(to_arm.most_ma)
    )


class _Follower:
    def __init__(self, session: Session, is_unattended: bool) -> None:
        self._session, self._is_unattended = session, is_unattended
        self._progress = Progress(state="starting", trials_done=0, trial_count=0, left_s=0)
        self._has_keyboard = True
        self._has_typed = False
        self._asked_of_baseline = False
        self._standing = Standing(session.protocol, session.plan)
        self._trials = TrialNews(self._standing)

    def hear(self, news: Message | str | None) -> None:
        match news:
            case None:
                self._has_keyboard = False
                if not self._has_typed:
                    self._session.send(Command(action="alone"))
            case str():
                self._has_typed = True
                self._typed(news)
            case Judged() | Touching():
                self._trials.hear(news)
            case Progress():
                self._asked_of_baseline &= news.unskippable == "baseline"
                self._show(news, self._progress)
                self._trials.show(news, self._progress)
                self._progress = news
            case Notice(text=text):
                say(text)
            case Interim():
                self._show_interim(news)
            case Prediction(label=None):
                say(f"  No decision: {news.reason}")
            case Prediction():
                say(f"  Predicted {news.label} ({news.probability:.0%}); it was {news.truth}")
        awaits_participant = self._progress.awaits_participant
        is_aside = self._progress.is_confirmation and not self._has_typed
        is_aside |= awaits_participant and not self._session.takes_answers
        if is_aside and not self._has_keyboard:
            # A script may be running it, with nobody at any keyboard.
            self._session.send(Command(action="confirm"))
        is_waiting = self._progress.awaits_confirm and not (awaits_participant or is_aside)
        is_stuck = is_waiting or self._progress.state == "paused"
        if is_stuck and not self._has_keyboard:
            say("The session waits for an answer, and there is no keyboard. Use --unattended.")
            self._session.send(Command(action="stop"))
            self._has_keyboard = True

    def _show_interim(self, interim: Interim) -> None:
        say(interim.text)
        if len(interim.curve) > 1:
            points = (f"{accuracy:.0%} with {trials}" for trials, accuracy, _, _ in interim.curve)
            say(f"  By the number of calibration trials: {', '.join(points)}.")
        if interim.trials and not self._is_unattended:
            self._session.send(InterimSeen(trials=interim.trials))

    def _typed(self, line: str) -> None:
        key, _, text = _without_answers(line, self._session.participant_keys).partition(" ")
        if key == "arm" and (to_arm := self._progress.to_arm):
            self._session.send(Command(action="arm", device=to_arm.device, text=text.strip()))
            return
        if (question := self._progress.question) and question.typed:
            self._answer(line, is_number=question.typed == "number")
            return
        if not key:
            self._session.send(
                Command(action="confirm" if self._progress.awaits_confirm else "contact")
            )
        elif key in ("n", "note"):
            self._session.send(Command(action="note", text=text))
        elif key in (*_KEYS, *_KEYS.values()):
            self._obey(_KEYS.get(key, key), text.strip().casefold())
        else:
            say(_HELP)

    def _obey(self, word: str, text: str) -> None:
        progress, send = self._progress, self._session.send
        if word in _CORRECTIONS and (text.isdecimal() or word == "unflag"):
            self._correct(_CORRECTIONS[word], text)
        elif self._asked_of_baseline and word in ("repeat", "skip"):
            send(Command.model_validate({"action": word, "scope": "block"}))
            self._asked_of_baseline = False
        elif word == "skip" and progress.unskippable == "baseline":
            say(_OF_THE_BASELINE)
            self._asked_of_baseline = True
        elif word == "skip" and progress.unskippable:
            say("This wait is the washout after a touch, so it cannot be shortened.")
        elif word == "skip" and not progress.skips_a_trial:
            send(Command(action="skip", scope="wait"))
        else:
            send(Command.model_validate({"action": _ACTIONS.get(word, word)}))

    def _correct(self, said: dict[Action, str], number: str) -> None:
        """Without a number, it is the last finished trial's."""
        trial = int(number) if number.isdecimal() else next(reversed(self._standing.judged), 0)
        try:
            for entry in correct(self._session.folder, trial, said, self._session.operator):
                say(f"  {entry}.")
        except InputError as error:
            say(str(error))

    def _answer(self, line: str, is_number: bool) -> None:
        text = line.lstrip("".join(filter(str.isalpha, self._session.participant_keys)) * is_number)
        if not text or (is_number and number_in(text) is None):
            say("Type the participant's answer" + ", as a number." * is_number)
        else:
            self._session.send(Command(action="answer", text=text))

    def _show(self, now: Progress, before: Progress) -> None:
        if now.alarm and now.alarm != before.alarm:
            say(f"ALARM: {now.alarm}")
        if now.was_escaped and not before.was_escaped:
            say(_ESCAPED + _ONWARD_UNATTENDED * self._is_unattended)
        if now.to_arm and now.can_continue:
            if now.to_arm != before.to_arm or not before.can_continue:
                say(_arming_prompt(now.to_arm))
        elif (
            now.state == "paused"
            and now.can_continue
            and (before.state != "paused" or not before.can_continue)
        ):
            say("Paused, and able to continue.")
        if now.trial and now.trial != before.trial:
            # Trials that were not needed keep their numbers, so a number can pass the count.
            place = f"of {now.trial_count}"
            if now.trial > now.trial_count:
                place = f"({now.trials_done} of {now.trial_count} are done)"
            say(f"Trial {now.trial} {place}: {now.condition}; {now.left_s / 60:.1f} min left")
        if now.question and now.question.typed and now.question != before.question:
            say(f">>> Type the {now.question.typed} that the participant gives, and Enter.")
        if now.prompt and (now.prompt, now.step) != (before.prompt, before.step):
            say(f">>> {' '.join(now.prompt.splitlines())}")
