# The two spoken cues were synthesised with eSpeak NG. Record your own for real participants.
format: 4
name: tactile-p300
title: Tactile P300
description: The participant counts the buzzes on one wrist, and the EEG tells which.
citation: Guger and others (2017)

settings:
  runs: {value: 2, label: Trains for each wrist, min: 1, max: 20, whole: true}
  rounds: {value: 15, label: Targets in a train, min: 1, max: 100, whole: true}

instructions: You will hear which wrist to attend to. Count its buzzes silently, and ignore the others.

conditions:
  - {name: target, place: $attend, code: 11}
  - {name: other, place: $ignore, code: 12}
  - {name: back, count: 6, place: back, code: 13}

trial:
  - {event: fixation, duration_s: 0.301, show: cross}
  - event: stimulus
    at_s: 0
    duration_s: 0.1
    code: $code
    stimulate: [{device: vibrators, output: $place, level: 1}]

blocks:
  - &train
    name: left
    values: {attend: left, ignore: right}
    repeat: $runs
    each: $rounds
    order: {rounds: true, targets: [target, other], min_between: 1}
    block_order: shuffled
    before: &cue
      - {event: cue, duration_s: 1.5, show: $attend, sound: {file: $attend-wrist.flac, level: 0.5}}
      - {event: ready, duration_s: 1.5, show: cross}
    after: [{event: rest, duration_s: 3, text: Rest}]
  - {<<: *train, name: right, values: {attend: right, ignore: left}}

before_restart: *cue
resume_from: block

analysis:
  name: evoked
  classes: [target, other]
  options: {trains: true}
