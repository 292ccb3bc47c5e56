# Levels are in mA. The study allowed 7 mA; the start of 2 mA and the limit of 4 are our own.
format: 4
name: detection
title: Detection at threshold
description: A threshold is found, and then pulses at it are judged as felt or not, with a confidence.
citation: Grund and others (2022)

settings:
  runs: {value: 4, label: Blocks at threshold, min: 0, max: 20, whole: true}
  blanks: {value: 50, label: Blanks in a block (with twice as many pulses), min: 1, max: 500, whole: true}
  search_trials: {value: 25, label: Trials of each staircase, min: 1, max: 200, whole: true}
  strongest_ma: {value: 4, label: Strongest current (mA), min: 2, max: 7}

instructions: |
  When the cross turns blue, you may feel a faint pulse.
  Say whether you felt one, and then whether you are sure.

staircases:
  coarse: {start: 2, max: $strongest_ma, step: 0.2, down: 2, quick_start: true}
  fine: {method: quest+, start: $coarse_threshold, min: 0.05, max: $strongest_ma, step: 0.05,
         guess: 0.03, lapse: 0.03, slopes: [2, 3.5, 6, 10]}

conditions:
  - {name: pulse, count: 2, device: electrical, felt: yes, code: 11}
  - {name: blank, device: none, felt: no, code: 12}

trial:
  - {event: fixation, duration_s: 1, jitter_s: 1, show: cross}
  - {event: cue, duration_s: 0.4, show: cross, colour: blue}
  - event: stimulus
    duration_s: 0.01
    show: cross
    colour: blue
    code: $code
    stimulate: [{device: $device, level: $level, width_ms: 0.2}]
  - {event: after, duration_s: 0.09, show: cross, colour: blue}
  - event: felt
    duration_s: 1.5
    text: Did you feel it?
    answer: {choices: [yes, no], right: $felt, counterbalance: true, code: [21, 22]}
  - event: confidence
    if: $phase == main
    duration_s: 1.5
    text: Are you sure?
    answer: {choices: [sure, unsure], counterbalance: true}

blocks:
  - name: coarse
    order: {sequence: [pulse]}
    each: $search_trials
    values: {phase: search, level: $coarse}
  - {name: fine, order: {sequence: [pulse]}, each: $search_trials, values: {phase: search, level: $fine}}
  - {name: run, repeat: $runs, each: $blanks, values: {phase: main, level: $fine_at_50}}

between_blocks:
  - {event: break, duration_s: 30, confirm_after_s: 3, participant_confirms: true, text: Take a break}

virtual_participant: {threshold: 1.5}

analysis:
  name: behaviour
  options: {by: [phase, condition], against: level}
