from PyQt6 import sip
from PyQt6.QtCore import QObject

from app.console.relay import Relay


def test_a_result_is_dropped_if_its_screen_went_while_it_was_on_its_way(qtbot):
    heard, owners = [], [QObject(), QObject()]
    relays = [Relay(owner) for owner in owners]
    for relay, text in zip(relays, ("gone", "kept"), strict=True):
        relay.to(heard.append)(text)
    sip.delete(owners[0])
    qtbot.waitUntil(lambda: "kept" in heard)
    assert heard == ["kept"]
