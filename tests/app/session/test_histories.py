"""A few of the histories that `benchmarks/histories.py` runs by the thousand."""

from types import SimpleNamespace

from hypothesis.stateful import run_state_machine_as_test

from tests.app.session.histories import (
    CurrentHistories,
    HandHistories,
    Histories,
    ReactingHistories,
    options,
)


def test_no_history_loses_a_trial_or_leaves_an_output_on():
    run_state_machine_as_test(Histories, settings=options(80))


def test_no_history_gives_a_pulse_outside_a_live_permit():
    run_state_machine_as_test(CurrentHistories, settings=options(60))


def test_no_history_confuses_a_branch_a_criterion_or_a_wait():
    run_state_machine_as_test(ReactingHistories, settings=options(60))


def test_no_history_of_touches_makes_the_console_and_the_report_disagree():
    run_state_machine_as_test(HandHistories, settings=options(80))


def test_a_flag_on_a_repeat_that_was_skipped_leaves_the_earlier_attempt_unflagged():
    history = HandHistories()
    history.start(data=SimpleNamespace(draw=lambda _: "baselines"), attended=False)
    history.command(after_s=1.758, command="flag")
    history.command(after_s=1.781, command="repeat")
    history.skip(after_s=2.2, whole_block=False)
    first, repeat = (row for row in history._rows() if row.event == "stimulus")
    assert (first.status, repeat.status) == ("flagged", "interrupted")
    history.correct(data=SimpleNamespace(draw=lambda _: first), action="include")
    history.command(after_s=1.873, command="flag")
    assert not history.runner._tally.lost
    history.the_console_the_table_and_the_report_agree()
    history.teardown()
