"""The faults of the `mutations` benchmark."""

from typing import NamedTuple


class Mutation(NamedTuple):
    fault: str
    path: str
    old: str
    new: str
    tests: str

    def applied_to(self, source):
        assert source.count(self.old) == 1, f"'{self.fault}' no longer fits {self.path}"
        return source.replace(self.old, self.new)


OUTPUTS, WATCHDOG = "hardware/outputs.py", "hardware/watchdog.py"
BOX, VIBRATORS = "hardware/stimulators/solenoids/box.py", "hardware/stimulators/audio/"
RUNNER, RECORDER = "app/session/runner/", "app/session/recording/recorder.py"
PROCEDURES, DECODING = "protocols/procedures/", "analysis/decoding/"
FOLDS = DECODING + "cross_validation.py"
ON_TIME, LEFT_ON, LOST, ONE_RIG, OLD_DRIVERS, SAVED, HISTORIES = (
    f"tests/app/session/test_{name}.py"
    for name in (
        *("runner", "nothing_left_on", "no_trial_lost", "one_rig", "format_1_drivers"),
        *("recorder", "histories"),
    )
)
HELD_OUT, NULL = "tests/analysis/test_held_out.py", "tests/analysis/test_false_discovery.py"

# fmt: off
STIMULI = (
    Mutation("`silence` does nothing", OUTPUTS,
             "            switch()\n", "            pass\n", LEFT_ON),
    Mutation("The vibrators' `silence` does nothing", VIBRATORS + "mixer.py",
             "self._requests.append(None)", "pass", LEFT_ON),
    Mutation("The solenoid box's `silence` does nothing", BOX,
             "else Command.ALL_OFF))", "else Command.KEEP_ALIVE))", LEFT_ON),
    Mutation("The trigger box's `silence` leaves its code", "hardware/triggers/spaced.py",
             "        self._write(self._reset)\n", "", LEFT_ON),
    Mutation("A vibration starts 30 ms after its recorded onset", VIBRATORS + "card.py",
             "fill(buffer, first_sample_s,", "fill(buffer, first_sample_s - 0.03,", ON_TIME),
    Mutation("The mixer's clipping is removed", VIBRATORS + "mixer.py",
             "np.clip(column, -line.cap, line.cap, out=column)", "pass",
             "tests/hardware/test_vibrators.py"),
    Mutation("The participant's level is ignored", "hardware/stimulators/stimulator.py",
             "own * level", "own", ON_TIME),
    Mutation("A pulse is recorded at its planned time", RUNNER + "event_log.py",
             "onset=presented.onset_s", "onset=planned_s", ON_TIME),
    Mutation("Lateness accumulates", RUNNER + "schedule.py",
             "self._next_s += moment.length_s", "self._next_s += moment.length_s + 0.001",
             ON_TIME),
    Mutation("An overdue stimulus is fired", RUNNER + "presenter.py",
             "            if not self.is_overdue(due_s):\n", "            if True:\n", LOST),
    Mutation("A vibration that plays late counts", RUNNER + "schedule.py",
             "presenter.came_late(cue)", "presenter.is_overdue(cue.target_s)", LOST),
    Mutation("A driver's own error stops the silencing", OUTPUTS,
             "partial(self._tolerantly, name, device.silence)", "device.silence", LEFT_ON),
    Mutation("The watchdog never acts", WATCHDOG,
             "for switch in self._switches():", "for switch in ():", OLD_DRIVERS),
    Mutation("The sound card plays on without the runner", VIBRATORS + "card.py",
             "mixer.cut(", "print(", LEFT_ON),
    Mutation("Limits forget the latest stimuli", "hardware/stimulators/recent.py",
             "        self._given.append(timed)\n", "", LEFT_ON),
    Mutation("Limits start afresh at a resume", "hardware/stimulators/recent.py",
             "_load(path, model, now_s) if path else ()", "()", LEFT_ON),
    Mutation("A pulse is confirmed by any later answer", BOX,
             "if frame.sequence != next(iter(self._unanswered)):",
             "while frame.sequence != (lost := next(iter(self._unanswered))):\n"
             "            self._accepted += filter(None, [self._unanswered.pop(lost).pulse])\n"
             "        if False:", LOST),
    Mutation("A vibration that could not be called back has no row", RUNNER + "schedule.py",
             "self._record(attempt, cue, begun)", "pass", HISTORIES),
    Mutation("A rig is not claimed", OUTPUTS,
             "for each in own})", "for each in ()})",
             ONE_RIG + "::test_a_second_console_gets_no_device_of_a_running_sessions_rig"),
    Mutation("The supervisor leaves a dead runner's outputs", "app/session/children.py",
             "            self._switch_off()\n", "            pass\n",
             ONE_RIG + "::test_the_supervisor_clears_a_code_that_a_killed_runner_left"),
)
DATA = (
    Mutation("The recorder never syncs", "hardware/xdf_writer.py",
             "os.fsync(self._for_syncing.fileno())", "pass", SAVED),
    Mutation("The recorder calls saved what it has not synced", RECORDER,
             "        if self._sync_error:\n",
             "        self.saved_until_s = self.written_until_s\n        if self._sync_error:\n",
             SAVED),
    Mutation("A trial is done without its EEG", RUNNER + "runner.py",
             "min(self._saved.until_s, ", "min(", LOST),
    Mutation("A stop makes the open trials done", RUNNER + "runner.py",
             'self._attempts.open, "interrupted", now_s)', 'self._attempts.open, "done", now_s)',
             LOST),
    Mutation("A trial is done without its confirmation", RUNNER + "attempts.py",
             " and a.is_delivered]", "]", LOST),
    Mutation("An interrupted trial is not repeated", PROCEDURES + "history.py",
             '_STANDING = ("open", ', '_STANDING = ("open", "interrupted", ', HISTORIES),
    Mutation("A repeat leaves two finished attempts", PROCEDURES + "history.py",
             "replaced = earlier if status in FINISHED else []", "replaced = []", HISTORIES),
    Mutation("A repeat that is cut short replaces a finished trial", PROCEDURES + "history.py",
             "replaced = earlier if status in FINISHED else []", "replaced = earlier", HISTORIES),
    Mutation("A resume forgets a repeat that was asked for", PROCEDURES + "replay.py",
             "history.repeat([trial])", "pass", LOST),
    Mutation("Skip in a countdown skips the trial", RUNNER + "interruptions.py",
             "            self._skip_step(attempt)\n",
             "            self._schedule.clear()\n"
             "            if due := self._procedure.next_trial(self._history):\n"
             "                self._skip_unplayed(due)\n", LOST),
    Mutation("An unattended session tries for ever", RUNNER + "alarms.py",
             "_MOST_TRIES = 3", "_MOST_TRIES = 300", LOST),
    Mutation("A resume forgets its part's rig", "app/session/supervisor.py",
             "rig=self._sitting.whole_rig.as_stored()", "rig=self.info.rig",
             ONE_RIG + "::test_each_part_of_a_session_keeps_its_own_rig"),
)
ACCURACY = (
    Mutation("Flagged trials are analysed", "analysis/epochs/trials.py",
             'if row.status != "done":', 'if row.status not in ("done", "flagged"):', HELD_OUT),
    Mutation("The best pair of classes is chosen on the test fold", DECODING + "best_pair.py",
             "_choose(candidates, validation, train)",
             "_choose(candidates, validation, np.concatenate([train, test]))", HELD_OUT),
    Mutation("Scaling is fitted on all folds", DECODING + "scoring.py",
             "projected_for(train, inputs)", "projected_for(np.r_[train, test], inputs)", HELD_OUT),
    Mutation("Scaling for the best pair is fitted on all folds", DECODING + "best_pair.py",
             "projected_for(train, inputs)", "projected_for(np.r_[train, test], inputs)", HELD_OUT),
    Mutation("The classifier is fitted on all folds", DECODING + "scoring.py",
             "learner.fit(training, labels[train]), testing",
             "learner.fit(np.concatenate([training, testing]), labels[[*train, *test]]), testing",
             HELD_OUT),
    Mutation("Windows of one block are held out one by one", FOLDS,
             "    groups = _numbered(blocks)\n",
             "    groups = _numbered([n % 5 for n in range(len(labels))])\n", NULL),
    Mutation("Labels are permuted between single trials", FOLDS,
             "np.unique(self.units, return_index=True, return_inverse=True)",
             "np.unique(np.arange(len(self.units)), return_index=True, return_inverse=True)", NULL),
)
CONTROLS, DAMAGE, RECENTRING, LIMBS = (
    f"tests/analysis/test_{name}.py" for name in ("controls", "damaged_eeg", "recentring", "limbs")
)
SOURCES = (
    Mutation("A frontal response of the brain counts as the eyes'", "analysis/controls/eyes.py",
             "and sizes[row] > least:", "or True:", CONTROLS),
    Mutation("Gamma at the centre counts as muscle", "analysis/controls/muscle.py",
             "bool(sizes[row] > least)", "True", CONTROLS),
    Mutation("A late amplifier hides the coil", "analysis/controls/stimulator.py",
             "(-0.012, 0.14)", "(-0.012, 0.03)", CONTROLS),
    Mutation("The brain's steady response counts as pickup", "analysis/controls/pickup.py",
             "local @ around < _FOCAL * (own @ own)", "True", CONTROLS),
    Mutation("A tripped control is no warning", "analysis/report/writing.py",
             "[*tripped, *body.warnings]", "body.warnings", CONTROLS),
    Mutation("A removed source stays in", "analysis/controls/removal.py",
             "(-basis.T @ recording.eeg.data)", "(0 * basis.T @ recording.eeg.data)", CONTROLS),
    Mutation("A movement is not repaired, but called so", "analysis/preprocessing/artefacts.py",
             "stretch -= usual.covariance", "stretch -= 0 * usual.covariance", DAMAGE),
    Mutation("A strong rhythm is rebuilt", "analysis/preprocessing/interpolation.py",
             "_SPREAD = 0.3", "_SPREAD = 3", DAMAGE),
    Mutation("The paper's method gets repaired EEG", "analysis/epochs/trials.py",
             "recording.unrepaired or recording.eeg", "recording.eeg", DAMAGE),
    Mutation("A run of one class is re-centred", FOLDS,
             "if not counts.min() or counts.sum() < _LEAST_PER_RUN or uneven > _MOST_UNEVEN:",
             "if counts.sum() < _LEAST_PER_RUN:", RECENTRING),
    Mutation("One class moves the live centre", "analysis/live/recentring.py",
             "if len(self._waiting) < len(shares):", "if False:", RECENTRING),
    Mutation("A limb's other arm is trained on", "analysis/studies/fabric/limbs_held_out.py",
             "people != person, people == person", "people >= 0, people == person", LIMBS),
)
STAMPS, CARD = "tests/analysis/test_sample_times.py", "tests/hardware/test_card_clock.py"
SCREEN, CHECKS = "tests/app/session/test_cue_screen.py", "tests/app/session/test_rig_checks.py::"
REAL_RIGS = (
    Mutation("Jitter counts as lost samples", "analysis/io/sample_times.py",
             "    if jitter_s >= _EXACT_S:\n", "    if False:\n", STAMPS),
    Mutation("A live decision does not wait for a doubtful stamp", "analysis/live/recent_eeg.py",
             " or times.doubtful_from_s < until_s", "", STAMPS),
    Mutation("Events move onto a chunk's stamp", "analysis/io/triggers.py",
             "delays_s if is_one_by_one else {}", "delays_s", STAMPS),
    Mutation("A sound card's coarse times are believed", VIBRATORS + "card_clock.py",
             "reported_s - self._excess_s(report), has_gap", "reported_s, has_gap", CARD),
    Mutation("A gap in the sound that is not flagged is no fault", VIBRATORS + "card_clock.py",
             "self._excess_s(report), has_gap", "self._excess_s(report), is_flagged", CARD),
    Mutation("The predicted flip goes stale", RUNNER + "runner.py",
             "screen.keep_fresh(min(due_s, wake_s))", "pass", SCREEN),
    Mutation("A cue's duration is recorded as planned", RUNNER + "shown_cues.py",
             "self._rows.append((event, row))", "pass", SCREEN),
    Mutation("A faulty trigger line passes", "app/session/preflight/loopback.py",
             "answer is None or answer.code & mask != code", "answer is None",
             CHECKS + "test_a_dead_a_stuck_and_two_swapped_lines_are_each_named"),
    Mutation("The measured delay is not corrected", "analysis/io/true_onsets.py",
             "row.onset + added_s(used[name])", "row.onset",
             CHECKS + "test_a_session_is_corrected_for_the_measured_delay"
             "_and_audited_by_its_sensor"),
)
ASKED, STAIRS = "tests/app/session/test_answers.py", "tests/protocols/test_staircases.py"
ANSWERS = (
    Mutation("A press is recorded when it is read", RUNNER + "answering.py",
             "onset=time_s,", "", ASKED),
    Mutation("A late press counts as the answer", RUNNER + "answering.py",
             "if last and last.is_open:\n            self._settle(last, \"\"",
             "if last and last.is_missed:\n            self._settle(last, \"yes\"", ASKED),
    Mutation("A step ends before its stimulus has", RUNNER + "schedule.py",
             "max(soonest_s, attempt.active_stimuli_until_s)", "soonest_s", ASKED),
    Mutation("The next level does not wait for the answer", PROCEDURES + "adaptive.py",
             "Pending() if self._must_wait(segment, state) else ", "", ASKED),
    Mutation("An interrupted trial moves the staircase", PROCEDURES + "history.py",
             'attempt.status in ("open", "done")', "True", ASKED),
    Mutation("A resumed staircase forgets its answers", PROCEDURES + "replay.py",
             "Given(row.value, row.correct, row.response_time)", "Given()", ASKED),
    Mutation("Masking goes on through a break", RUNNER + "masking.py",
             "delivery.duration_s = max(at_s - delivery.at_s, 0)", "print(delivery)", ASKED),
    Mutation("A staircase passes its maximum", "protocols/model/staircase.py",
             "self.min), self.max)", "self.min), 9)", STAIRS),
    Mutation("A staircase's maximum is not checked beforehand", PROCEDURES + "when.py",
             "[str(staircase.max), str(staircase.min)]", "[str(staircase.min)]", STAIRS),
    Mutation("A shortcut counts as an answer", "hardware/responders/keyboard.py",
             "not self._modifiers and ", "", "tests/app/cli/test_keyboard.py::"
             "test_the_experimenters_keys_and_shortcuts_are_no_answers"),
    Mutation("The stimulus artefact is left in", "analysis/epochs/waveforms.py",
             "trials=bridged(epochs.trials, span), ", "", "tests/analysis/test_averages.py::"
             "test_a_stimulus_artefact_is_no_peak_and_leaves_the_n20_its_size"),
)
PAD, BOARDS = "tests/hardware/test_responders.py", "tests/app/cli/test_boards.py::"
DEVICES = (
    Mutation("A pad's press is timed by the adapter", "hardware/responders/cedrus_pad.py",
             "self._asked_s - timer_ms", "self._clock.now() - timer_ms", PAD),
    Mutation("A pad's drift is not followed", "hardware/responders/cedrus_pad.py",
             "deque(maxlen=_READINGS)", "deque()", PAD),
    Mutation("A protocol runs on a pad that lacks its keys", "hardware/responders/kinds.py",
             "if device.keys is None else", "if True else", PAD),
    Mutation("A scanner's pulse is a wrong key", RUNNER + "answering.py",
             "window and window.answer.used_keys == (pulse.value,)", "window", ASKED),
    Mutation("A parallel port that is absent takes codes", "hardware/triggers/parallel_port.py",
             "if found != self._held", "if False", "tests/hardware/test_parallel_port.py"),
    Mutation("A board's counter is not recorded", "hardware/sources/brainflow_board.py",
             'DeclaredChannel(counter, "Counter")', 'DeclaredChannel("Other", "Counter")',
             BOARDS + "test_a_cyton_gives_microvolts_shows_each_lost_packet_and_is_rejoined"),
    Mutation("Another stream stalls unnoticed", "app/session/recording/recorder.py",
             "if track.is_sampled and track.silent_s", "if track.is_needed and track.silent_s",
             BOARDS + "test_a_stream_that_stalls_pauses_a_session_without_eeg"),
    Mutation("The synthetic board passes for a person", "app/session/request.py",
             "simulated=rig.is_simulated or rig.has_synthetic_eeg", "simulated=rig.is_simulated",
             BOARDS + "test_the_demo_runs_on_the_synthetic_board_with_a_stream_that_has_gaps"),
)
ELECTRICAL, DRIVEN = "hardware/stimulators/electrical/", "tests/hardware/test_electrical.py"
ARMED = "tests/app/session/test_currents.py"
KILLED = "tests/app/cli/test_currents.py::test_a_train_is_ended_at_zero_when_its_process_is_killed"
CURRENTS = (
    Mutation("The ranges are taken the wrong way round", ELECTRICAL + "voltage_settings.py",
             "self.input_range_v / self.output_range_ma",
             "self.output_range_ma / self.input_range_v", "tests/hardware/test_ni_card.py"),
    Mutation("A train that is cut off holds its current", ELECTRICAL + "by_voltage.py",
             "        if not self._may_be_on:", "        if True:", DRIVEN),
    Mutation("A buffer ends within its pulse", ELECTRICAL + "by_voltage.py",
             "marker_end) + _ZEROS", "marker_end)", DRIVEN),
    Mutation("The limits are not checked at the pulse", ELECTRICAL + "limited.py",
             "        self._busy_s(stimulus, duration_s)\n        self._waiting",
             "        self._waiting", DRIVEN),
    Mutation("A pulse can be fired twice", ELECTRICAL + "limited.py",
             "        self._waiting.remove(delivery)\n", "", DRIVEN),
    Mutation("A train that was held up catches up", ELECTRICAL + "by_ttl.py",
             "> _LATEST_S:", "> 9:", DRIVEN),
    Mutation("A current rises by any step", "hardware/currents.py",
             "max(_STEP_MA, _STEP_SHARE * highest_ma)", "99", DRIVEN),
    Mutation("Trigger codes share a stimulator's port", "hardware/rig_file.py",
             "if address in addresses and", "if False and", DRIVEN),
    Mutation("A session goes beyond the accepted current", "app/session/request.py",
             "if found_ma < test.needed_ma", "if False", ARMED),
    Mutation("A train outlives the check screen's process", "app/session/preflight/preflight.py",
             "self._has_tried and", "False and", KILLED + "[preflight]"),
)
GATE, CONTROL, PORTS = "hardware/gate.py", RUNNER + "control.py", "hardware/ports.py"
PERMITTED = HISTORIES + "::test_no_history_gives_a_pulse_outside_a_live_permit"
TOLD, COMMANDS = "tests/hardware/test_ports.py", "tests/app/cli/test_gate.py::"
FROZEN = COMMANDS + "test_a_frozen_terminal_ends_the_pulses_and_the_session_needs_arming_again"
THE_GATE = (
    Mutation("A disarmed stimulator fires what was prepared", OUTPUTS,
             "self.gate.spend(name, delivery.stimulus.level, self._occasions[delivery])", "pass",
             DRIVEN),
    Mutation("A permit covers any current", GATE,
             "if current_ma > permit.accepted_ma:", "if False:", DRIVEN),
    Mutation("One permit gives a pulse twice", GATE,
             "if occasion in permit.given:", "if False:", DRIVEN),
    Mutation("A permit outlasts a silent console", GATE,
             "SILENCE_S = 3.0", "SILENCE_S = 30.0", PERMITTED),
    Mutation("A console that speaks again revives its permit", GATE,
             "self._was_silent = True", "pass", DRIVEN),
    Mutation("A train outlasts its permit", OUTPUTS,
             "        self._end_currents_without_permit()\n", "", DRIVEN),
    Mutation("The supervisor vouches for a frozen terminal", RUNNER + "runner.py",
             "        while message := self._host.receive():",
             "        self._permits.hear_console(0)\n"
             "        while message := self._host.receive():", FROZEN + "[6]"),
    Mutation("A thawed command takes its processes for hung", "app/session/supervisor.py",
             "_LONGEST_TURN_S = 0.5", "_LONGEST_TURN_S = 1e9", "tests/app/session/test_thawing.py"),
    Mutation("A pause or an alarm leaves it armed", CONTROL,
             "if state is not State.RUNNING:", "if state is State.ENDING:", PERMITTED),
    Mutation("A stall repeats a pulse under an alarm that nobody sees", CONTROL,
             " or self._permits.are_needed", "", ARMED),
    Mutation("Repeat goes ahead under the old permit", CONTROL,
             "elif self._permits.predate_a_repeat:", "elif False:", PERMITTED),
    Mutation("Skip cuts the trial before it short", RUNNER + "interruptions.py",
             "if is_followed else", "if False else", ARMED),
    Mutation("The dial's new current is not recorded", RUNNER + "permits.py",
             "        self._stimuli.accept_current(name, current_ma)\n        self._log",
             "        self._log", PERMITTED),
    Mutation("An unattended session arms a real one", RUNNER + "permits.py",
             " and awaited.device in self._outputs.rig.simulated_devices", "", ARMED),
    Mutation("A trigger box opens on a port in doubt", OUTPUTS,
             "self._ports.require_told_apart(self.rig.triggers.port)", "pass", TOLD),
    Mutation("A firing box opens on a port in doubt", OUTPUTS,
             'self._ports.require_told_apart(getattr(settings, "port", None))', "pass",
             COMMANDS + "test_with_swapped_ports_and_nobody_to_ask_nothing_is_sent"),
    Mutation("A box that the study leaves idle is forgotten", PORTS,
             "_ports_of(whole_rig, ", "_ports_of(in_use or whole_rig, ", TOLD),
    Mutation("What was told outlasts a change of cables", PORTS,
             "self.told.get(port.key) == _mark(plugged[port.name])", "port.key in self.told", TOLD),
    Mutation("Any answer tells the ports apart", PORTS,
             "        _require_as_in_rig(question, own, chosen, plugged)\n", "", TOLD),
    Mutation("A shared serial number is an identity", "hardware/usb.py",
             ".count(identity) != 1", ".count(identity) == 0", TOLD),
)
READING, WRITTEN = "protocols/reading/", "tests/protocols/test_strengths.py"
DAMAGED, EVENTS = (f"tests/app/session/test_{n}.py" for n in ("damaged_protocols", "events_file"))
STRENGTHS = (
    Mutation("A blank level gets the default", PROCEDURES + "compiling.py",
             "if not self._protocol.has_been_run and (", "if False and (", DAMAGED),
    Mutation("An unused level is only a warning", READING + "judging.py",
             "if finding.is_doubt and not protocol.has_been_run:", "if False:", DAMAGED),
    Mutation("A total is a condition", READING + "stray_rows.py",
             "if row.is_named_total:", "if False:", WRITTEN),
    Mutation("A session resumes with strengths that nobody confirmed", "app/session/session.py",
             "if not (checked and checked.strengths_confirmed):", "if False:",
             COMMANDS + "test_a_session_with_a_blank_level_opens_and_resumes_once_confirmed"),
    Mutation("A weakened burst is recorded at its level", RUNNER + "event_log.py",
             "level=peak,", "level=level,", "tests/app/session/test_peaks.py"),
    Mutation("A lab's current is a share of the cap", "hardware/stimulators/stimuli.py",
             "Unit.MILLIAMPERE if self.limit else Unit.OF_CAP", "Unit.OF_CAP",
             COMMANDS + "test_a_labs_own_electrical_driver_gets_milliamperes"),
    Mutation("Rows are appended to a spreadsheet's file", RUNNER + "events_file.py",
             " and self._stamp == self._present_stamp()", "", EVENTS),
    Mutation("A spreadsheet's older view is believed", "protocols/formats/events.py",
             "if not _is_earlier_view(rows, kept):", "if True:", EVENTS),
    Mutation("A random gap is drawn in another order", READING + "parsing.py",
             "in part.items()}", "in sorted(part.items())}",
             "tests/test_released_plans.py"),
)
POWER = "tests/app/session/test_faults.py::test_a_killed_process_loses_no_trial[power]"
SAVING, RUNNING = "tests/app/session/test_saving_a_session.py", "tests/analysis/test_running.py"
WATCHING = (
    Mutation("A new session's folder is not synced", "protocols/formats/saving.py",
             "        sync_folder(each.parent)", "        pass", POWER),
    Mutation("The recording is not synced", "hardware/xdf_writer.py",
             "os.fsync(self._for_syncing.fileno())", "pass", POWER),
    Mutation("A long pause is taken for a hang", RUNNER + "process.py",
             "_ALIVE_AT_LEAST_S = 3.0", "_ALIVE_AT_LEAST_S = 1e9",
             "tests/app/cli/test_live.py::test_a_long_pause_is_not_taken_for_a_hang"),
    Mutation("A loose electrode is never named", "analysis/preprocessing/loose.py",
             "if row in rows and", "if False and", RUNNING),
    Mutation("An electrode that is loose for most of a session goes unreported",
             "analysis/preprocessing/bad_channels.py", "share > _LOOSE_SHARE", "False",
             "tests/analysis/test_averages.py::"
             "test_what_would_cost_half_the_trials_is_on_the_first_screen"),
    Mutation("A trial that was made up is not run again", RUNNER + "interruptions.py",
             "                self._history.repeat([trial])\n", "", SAVING),
    Mutation("The offer to make trials up never lapses", RUNNER + "make_up.py",
             "now_s + _WAITS_S", "now_s + 40 * _WAITS_S", SAVING),
    Mutation("Marks are applied to another recording", "analysis/io/marks.py",
             "if marks.samples != len(eeg.times_s):", "if False:", "tests/analysis/test_marks.py"),
    Mutation("Test trials help to centre the tangent space", DECODING + "rhythms.py",
             "centre_of(each[train])", "centre_of(each)", "tests/analysis/test_speeding_up.py"),
)
REACTS, REACTING = "tests/protocols/test_reactions.py", "tests/app/session/test_reacting.py"
DESIGNS, ASSIGNED = "tests/protocols/test_designs.py", "tests/app/session/test_assignment.py"
FORMAT_4 = (
    Mutation("An order with limits is not mixed", PROCEDURES + "even_orders.py",
             "_REVERSALS_PER_TRIAL * size + _LEAST_REVERSALS", "0",
             "tests/protocols/test_even_orders.py"),
    Mutation("Counterbalanced things are not crossed", "protocols/model/cells.py",
             "(index // earlier + index % earlier) % size", "index % size", DESIGNS),
    Mutation("A blank trial moves its staircase", PROCEDURES + "adapting.py",
             "if is_blank and self._has_expressions:", "if False:", DESIGNS),
    Mutation("Only the first branch's strengths are checked", PROCEDURES + "exploring.py",
             "self._taken[depth] + 1 < self._widths[depth]", "False", REACTS),
    Mutation("A strength is not tried at a comparison's border", PROCEDURES + "possible.py",
             "yield from map(number_text, (low, high))", "yield from ()", REACTS),
    Mutation("A kept value leaves its range", "protocols/model/kept.py",
             "min(max(rounded, self.min), self.max)", "rounded", REACTS),
    Mutation("A rehearsal's kept value reaches a real session", "app/session/assignment.py",
             "(each.info.protocol, each.info.simulated) == (protocol.name, is_simulated)",
             "each.info.protocol == protocol.name", ASSIGNED),
    Mutation("Trials go on after a stop rule", RUNNER + "runner.py",
             "if self._history.is_stopping:", "if False:", REACTING),
    Mutation("A branch is played before its answer", RUNNER + "schedule.py",
             "step.wait_for or step.event == attempt.segment.awaits", "step.wait_for", REACTING),
    Mutation("A stimulus after a wait takes the slowest device's lead", RUNNER + "schedule.py",
             "(0 if has_waited else", "(0 if False else", REACTING),
    Mutation("A resumed session forgets an answer outside the trials", PROCEDURES + "replay.py",
             "between.answer(row, opening)", "print(between)", REACTING),
    Mutation("A sample from before the wait ends it", "hardware/lsl/watcher.py",
             "(stamps_s >= watch.from_s) & ", "", "tests/hardware/test_watcher.py"),
)
PIPELINE, EPOCHS = "tests/analysis/test_pipeline.py", "tests/analysis/test_epochs.py"
RESULTS = (
    Mutation("A dropped trial stays usable in the table", "analysis/epochs/selection.py",
             "table.with_unusable(reasons)", "table", EPOCHS),
    Mutation("Exported epochs follow the protocol, not the report", "analysis/export/epochs.py",
             'spec=spec_of(results["settings"])', "spec=dataset.spec", EPOCHS),
    Mutation("An unused setting is ignored in silence", "analysis/audit/record.py",
             "*unused_settings(spec),", "", PIPELINE),
    Mutation("A stale table stays beside a new result", "analysis/report/folder.py",
             "earlier = _own_files(folder)", "earlier = set()", PIPELINE),
    Mutation("A failed exchange of results is not undone", "protocols/formats/saving.py",
             "move_over(target, source)", "pass", PIPELINE),
    Mutation("A headline replaces a whole report", "analysis/pipeline.py",
             "if complete_results(out):", "if False:", PIPELINE),
    Mutation("A saved model's kind is renamed", "analysis/live/model.py",
             '"entropy": (', '"wavelets": (', "tests/test_saved_models.py"),
)
BY_HAND, JUDGED = "tests/app/session/test_by_hand.py", "tests/analysis/test_verdicts.py"
VERDICT, TOUCHES = "protocols/trial_table/verdict.py", "tests/analysis/test_touches.py"
VERDICTS = (
    Mutation("A touch is not timed from its contact", RUNNER + "contacts.py",
             "self.schedule.time_from_contact(event, now_s)", "pass", BY_HAND),
    Mutation("A short time on the skin is usable", VERDICT,
             "LEAST_ON_SKIN * min(lengths_s)", "0", BY_HAND),
    Mutation("A touch that nobody marked is usable", RUNNER + "attempts.py",
             "self._log.write_unmarked(attempt.rows[id(event)])", "pass", BY_HAND),
    Mutation("A repeat shortens the washout", RUNNER + "schedule.py",
             "self.washout.holds_until_s(segment, self._next_s)", "None", BY_HAND),
    Mutation("A resume forgets the washout", RUNNER + "washout.py",
             "self.note(trial, event, min(last.onset + last.duration, now_s))", "pass", BY_HAND),
    Mutation("A pause hides the cue to lift", RUNNER + "progress.py",
             "schedule.washout.cue(now_s, is_running)", '""', BY_HAND),
    Mutation("Skip takes a baseline away", RUNNER + "orders.py",
             "self.interruptions.unskippable(self.baseline, is_paused)", "False", BY_HAND),
    Mutation("A trial needs no baseline", VERDICT, "if not self.baseline:", "if True:", JUDGED),
    Mutation("Space declines the offer", RUNNER + "orders.py",
             'case "decline":', 'case "decline" | "confirm":', SAVING),
    Mutation("The last trial's verdict is not waited for", RUNNER + "make_up.py",
             "(is_undecided or bool(self.offered))", "False", SAVING),
    Mutation("The analysis does not obey the verdicts", "analysis/datasets.py",
             "corrected_rows(plan, rows, verdicts)", "list(rows)", JUDGED),
    Mutation("The console does not hear of a correction", RUNNER + "tally.py",
             "self._log.changed_trials.update(entry.trial for entry in changed)", "print(changed)",
             HISTORIES + "::test_no_history_of_touches_makes_the_console_and_the_report_disagree"),
    Mutation("A correction holds for a later attempt too", "protocols/formats/corrections.py",
             "return is_near and (", "return (", BY_HAND),
    Mutation("Strokes need a fixed swing", "analysis/preprocessing/strokes.py",
             "_LEAST_SWING_SD * noise_n(fz, rate_hz)", "0.02", TOUCHES),
    Mutation("A hand at the zero goes unseen", "analysis/preprocessing/touches.py",
             "if _was_zeroed_under_a_hand(loads):", "if False:", TOUCHES),
    Mutation("The force control never trips", "analysis/controls/force.py",
             "judging.matters(accuracy, p_value, contrast)", "False", JUDGED),
    Mutation("A wrong prediction is green", RUNNER + "feedback.py",
             "if label == truth:", "if True:", "tests/app/session/test_runner.py"),
)
MEASURED, NULL = "tests/analysis/test_measures.py", "tests/analysis/test_null_averages.py"
EYES, TABLES = "tests/analysis/test_eyes_and_reference.py", "tests/analysis/test_answer_tables.py"
AVERAGES = (
    Mutation("A resume keeps a baseline of the last sitting", "protocols/procedures/replay.py",
             "for trial in unfinished.values():", "for trial in [*unfinished.values()][:1]:",
             BY_HAND),
    Mutation("Skip wait confirms the plate", RUNNER + "schedule.py",
             "any(event.step.zero_force for event in later)", "False", BY_HAND),
    Mutation("An average skips the controls", "analysis/pipeline.py",
             "controls = _controls_without_a_classifier(prepared.epochs)", "controls = []", EYES),
    Mutation("The eye control sees the corrected eyes", "analysis/preprocessing/derivation.py",
             "unrepaired=as_recorded", "unrepaired=None", EYES),
    Mutation("A live model skips the reference", "analysis/live/model.py",
             "raw if self.mixing is None else self.mixing @ raw", "raw", EYES),
    Mutation("The test of a difference is one-sided", "analysis/statistics/clusters.py",
             "[t_values, -t_values]", "[t_values, -t_values * (one[0, 0] == sides[0][0, 0])]",
             NULL),
    Mutation("Alpha is a steady response", "analysis/methods/spectrum/compute.py",
             "max(p_narrow, p_locked)", "p_narrow", MEASURED),
    Mutation("A window's edge is a peak", "analysis/measures/peaks.py",
             "has_peak = is_peak[:, inside].any(axis=1)",
             "has_peak = ~np.isnan(heights[:, 0])", MEASURED),
    Mutation("Contralateral is ipsilateral", "analysis/measures/of_eeg.py",
             'wanted.hemisphere == "contralateral"', 'wanted.hemisphere != "contralateral"',
             MEASURED),
    Mutation("Participants are pooled", "analysis/methods/behaviour/compute.py",
             "by_person[reply.participant]", 'by_person[""]', TABLES),
    Mutation("The first of two columns is guessed", "analysis/io/answers/columns.py",
             "if not _is_a_copy(sheet, role, column, fullest)", "if False", TABLES),
)
WHOLE, DESIGN = "tests/analysis/test_whole_study.py::test_", "tests/analysis/test_design.py"
BACKUP = "tests/app/session/test_backup.py"
STUDIES = (
    Mutation("A stale result is reused", "analysis/group/results.py",
             "and results.items() >= digests_of(session).items()", "",
             WHOLE + "only_what_has_changed_is_analysed_again"),
    Mutation("Times are compared as text", "protocols/study/visits.py",
             "info.started_at, len(name)", "info.started, len(name)",
             WHOLE + "without_visits_the_latest_instant_counts_until_they_are_given"),
    Mutation("An excluded participant counts", "protocols/study/visits.py",
             "session.why_left_out or by_the_table", "session.why_left_out",
             WHOLE + "everyone_is_accounted_for"),
    Mutation("Sphericity is assumed", "analysis/statistics/factorial.py",
             "epsilon if size > 1 else 1.0", "1.0", DESIGN),
    Mutation("A copy is not verified", "app/session/backup.py",
             "if _checksum(draft) != checksum:", "if False:", BACKUP),
    Mutation("A backup overwrites", "app/session/backup.py",
             "move_over(target, _dated(target))", "pass", BACKUP),
)
NI, ODD = "tests/hardware/test_ni_card.py", "tests/app/cli/test_odd_streams.py::test_"
DRIVERS = (
    Mutation("A card is opened with the rig's channels", "hardware/stimulators/audio/portaudio.py",
             '_channels_to_open(api, device["max_output_channels"], channels)', "channels",
             "tests/hardware/test_tactor_array.py::test_a_spare_output_of_the_card_stays_silent"),
    Mutation("An Uno gets no time to restart", "hardware/triggers/byte.py",
             "clock.now() + _RESTART_S", "clock.now()", "tests/hardware/test_restarting_box.py"),
    Mutation("The runner loads the card", "hardware/stimulators/electrical/by_voltage.py",
             "NiOutput(settings), OnAThread(clock)", "NiOutput(settings), InTurn()", NI),
    Mutation("The monitor is not heeded", "hardware/stimulators/electrical/by_voltage.py",
             "<= _MONITOR_SHARE * asked_ma + _MONITOR_MA", "<= 100", NI),
    Mutation("A stream's factor is ignored", "protocols/formats/channels.py",
             "return of_the_unit * channel.factor", "return of_the_unit",
             ODD + "counts_are_scaled_and_the_true_rate_is_exported"),
    Mutation("Lost packets are not counted", "protocols/formats/counters.py",
             "np.maximum(steps - 1, 0), 0) * size", "0, 0) * size",
             ODD + "packets_that_only_the_counter_shows_to_be_lost"),
)
CUT, OUTPUTS = "tests/analysis/test_cut_files.py", "tests/app/cli/test_whole_outputs.py"
FILES = (
    Mutation("A failed swap is not undone", "protocols/formats/saving.py",
             "for source, target in reversed(begun):", "for source, target in ():", OUTPUTS),
    Mutation("Channels shift in a cut file", "analysis/io/declared_sizes.py",
             "    if not is_vectorized:", "    if True:", CUT),
    Mutation("A missing recording costs the report", "analysis/io/session.py",
             "missing.append(part.file)", "pass", CUT),
)
EARLIER, TAUGHT = "analysis/earlier/", "tests/analysis/test_earlier_people.py::test_"
LEARNING = (
    Mutation("A participant teaches themselves", EARLIER + "finding.py",
             'return PRESENT if is_named or holds_it else ""', 'return ""',
             TAUGHT + "a_session_learns_from_its_study_but_never_from_its_own_participant"),
    Mutation("A copy teaches", EARLIER + "learning.py", "= self._copies_among(lessons)", "= {}",
             TAUGHT + "a_session_learns_from_its_study_but_never_from_its_own_participant"),
    Mutation("A stale lesson is used", EARLIER + "lesson.py",
             "[_REVISION, settings, stamps]", "[_REVISION, settings, stamps[-1][0]]",
             TAUGHT + "a_corrected_earlier_session_is_learnt_from_again"),
    Mutation("Optional stopping goes unsaid", "analysis/audit/record.py",
             'info.status == "stopped" or skipped_the_rest', "skipped_the_rest",
             TAUGHT + "an_early_end_after_the_curve_was_seen_stands_beside_the_p_value"),
)
EDITING = "tests/protocols/test_changing_a_study.py::test_"
THE_EDITOR = (
    Mutation("A copied condition is not analysed", "protocols/editing/conditions.py",
             "if mention[-2] in _LISTS_THAT_A_COPY_JOINS:", "if False:",
             EDITING + "a_copied_condition_is_run_and_analysed_with_a_code_of_its_own"),
    Mutation("A copied condition loses its branch", "protocols/editing/comparisons.py",
             "for each in names])", "for each in names[:1]])",
             EDITING + "a_comparison_follows_through_any_number_of_copies_and_names"),
    Mutation("A rehearsal is a later visit", "app/session/draft.py",
             ' if not any(folder.glob("*")))', ")", "tests/app/console/test_preview.py"),
    Mutation("A hand that nothing uses goes unsaid", "protocols/editing/loose_ends.py",
             "if name not in used:", "if False:",
             EDITING + "a_hand_that_nothing_uses_and_a_shared_code_are_named"),
    Mutation("A compressed sound passes full scale", "protocols/reading/media.py",
             "samples /= peak", "pass",
             "tests/protocols/test_media.py::"
             "test_noise_that_compression_has_made_much_weaker_is_named"),
)
TYPESETTING, CUE_TEXT = "app/session/screen/typesetting.py", "tests/app/session/test_cue_text.py"
THE_SCREENS = (
    Mutation("Hebrew runs from the left", TYPESETTING, 'next(kinds, "L") == "L"', "True", CUE_TEXT),
    Mutation("A cue runs off the screen", TYPESETTING,
             "WrapMode.WrapAtWordBoundaryOrAnywhere", "WrapMode.NoWrap", CUE_TEXT),
    Mutation("A scale breaks across lines", TYPESETTING,
             "return next(fitting, None) or ", "return ", CUE_TEXT),
    Mutation("A missing letter goes unsaid", TYPESETTING, "_NO_GLYPH = 0", "_NO_GLYPH = -1",
             CUE_TEXT),
    Mutation("A label covers an electrode", "app/console/panels/head_map.py",
             "if avoids is None or name in avoids}", "if avoids and name in avoids}",
             "tests/app/console/test_head_map.py"),
)
# fmt: on
MUTATIONS = (
    *(*STIMULI, *DATA, *ACCURACY, *SOURCES, *REAL_RIGS),
    *(*ANSWERS, *DEVICES, *CURRENTS, *THE_GATE, *STRENGTHS, *WATCHING, *FORMAT_4),
    *(*RESULTS, *VERDICTS, *AVERAGES, *STUDIES, *DRIVERS, *FILES, *LEARNING, *THE_EDITOR),
    *THE_SCREENS,
)
