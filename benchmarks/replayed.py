"""Whole sessions from the console's start screen to their reports, on real EEG that is replayed.

The EEG responds to none of the stimuli, so the reports must find nothing. The stimulators are
emulators behind real ports, and each stimulus in the record is looked for at their end.
"""

import json
import os
import time
from contextlib import ExitStack

import mne
from PyQt6.QtCore import Qt

from app.console.window import MainWindow
from benchmarks import SHARED_DATA
from benchmarks.console_session import application
from hardware.clocks import RealClock
from hardware.stimulators.solenoids.emulator import SolenoidBoard
from tests.app.console.operator import Operator
from tests.commands import events, start, stored
from tests.ni_card import NiCard
from tests.serial_peer import SerialPeer

VOLTS_PER_MA, ACCEPTED_MA = 0.4, 2


def measure(folder):
    if not SHARED_DATA.is_dir():
        print("Skipped: the real recordings in ../shared/data are absent.")
        return
    files = sorted(SHARED_DATA.glob("motor-cohort/*/*.edf"))
    runs = [mne.io.read_raw_edf(path, preload=True, verbose="error") for path in files[:16]]
    joined = mne.concatenate_raws(runs, verbose="error").set_annotations(None)
    joined.save(recording := folder / "joined_raw.fif", verbose="error")
    application()
    for session in (location, roving):
        with ExitStack() as stack:
            name = f"Replayed-{session.__name__}-{os.getpid()}"
            stack.callback(start("replay", recording, "--name", name).kill)
            (window := MainWindow()).show()
            stack.callback(window.close)
            session(
                Operator(window), stack, folder, {"eeg": {"stream": name}, "line_frequency": 60}
            )


def location(operator, stack, home, rig):
    taps = []
    board = SolenoidBoard(RealClock(time.monotonic), taps.append)
    box, codes = stack.enter_context(SerialPeer(board.receive)), stack.enter_context(SerialPeer())
    rig |= {"solenoids": {"port": box.port}, "triggers": {"kind": "byte", "port": codes.port}}
    check(operator, home, "Location", rig)
    operator.click("Run the practice")
    folder = run_to_the_report(operator)
    rows = [row for row in events(folder, event="stimulus") if row["condition"] != "catch"]
    assert len([tap for tap in taps if tap.number and tap.duration_s]) == len(rows)
    headline = stored(folder)["headline"]
    print(f"location: accuracy {headline['accuracy']:.1%}, p = {headline['p_value']:.2g}")


def roving(operator, stack, home, rig):
    card, codes = stack.enter_context(NiCard()), stack.enter_context(SerialPeer())
    rig |= {"stimulators": {"electrical": card.entry()}, "responder": "keyboard"}
    rig |= {"triggers": {"kind": "byte", "port": codes.port}}
    check(operator, home, "the example roving", rig)
    operator.click("Armed")
    for current_ma in (0.5, 1, 1.5, ACCEPTED_MA):
        operator.type("Current of Electrical stimulator", str(current_ma))
        operator.click("Give")
        operator.see(f"{current_ma} mA was given")
    folder = run_to_the_report(operator)
    rows = [row for row in events(folder) if row["event"] in ("stimulus", "again")]
    given_ma = [round(span.peak / VOLTS_PER_MA, 6) for span in card.spans[4:]]
    assert given_ma == [float(row["level"]) for row in rows] and max(given_ma) == ACCEPTED_MA
    armings = len(events(folder, event="stimulator_armed"))
    print(f"roving: {len(rows)} pulses as recorded, {armings} armings. {stored(folder)['summary']}")


def check(operator, home, title, rig):
    (home / "rigs").mkdir(exist_ok=True)
    (home / "rigs" / f"{title}.yaml").write_text(json.dumps({"format": 3} | rig))
    operator.set_up(title)
    operator.choose("Rig", title)
    operator.click("Check the rig")
    operator.see("Disk space")


def run_to_the_report(operator):
    operator.click("Start ")
    operator.see("Saving to disk")
    window = operator.window
    while window.current is window.run:
        if operator.find("Arm and"):
            operator.click("Arm and")
        elif operator.find("The participant's answer"):
            operator.type("The participant's answer", "8", enter=True)
        elif operator.find("Confirm") or operator.find("Continue"):
            operator.press(Qt.Key.Key_Space)
        elif window.run.progress.awaits_participant and window.run.progress.step_left_s < 5:
            operator.click("Skip wait")
        operator.wait(0.5)
    operator.read_report()
    folder = window.report.folder
    done = events(folder, event="stimulus", status="done")
    info = stored(folder, "session.json")
    assert info["status"] == "complete" and len(done) == info["planned_trials"]
    return folder
