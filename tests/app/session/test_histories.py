"""A few of the histories that `benchmarks/histories.py` runs by the thousand."""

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
