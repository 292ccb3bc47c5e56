"""A console that was frozen does not take its processes' silence for a hang."""

from app.session.supervisor import _RECORDER_SILENCE_S, _ListeningClock


def test_the_time_in_which_it_was_frozen_does_not_count(monkeypatch):
    times_s = iter([100, 100.1, 100.2, 160, 160.1])
    monkeypatch.setattr("app.session.supervisor.time.monotonic", lambda: next(times_s, 160.1))
    clock = _ListeningClock()
    listened_s = [clock.now() for _ in range(4)]
    assert 0.3 < listened_s[-1] < _RECORDER_SILENCE_S
