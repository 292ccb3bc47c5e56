format: 4
name: oddball
title: Oddball
description: Rare strong vibrations come among weak ones, and then the other way round.
citation: the task code of EEG_vibrotactileCueingFollow-up, by vika301

settings:
  runs: {value: 1, label: Runs of each kind, min: 1, max: 20, whole: true}
  tens: {value: 20, label: Rounds of ten trials in a run, min: 1, max: 200, whole: true}

instructions: Keep still, and look at the cross. You will feel weak and strong vibrations.

conditions:
  - {name: standard, count: 7, level: $usual, code: 11}
  - {name: deviant, count: 3, level: $rare, code: 12}

trial:
  - {event: fixation, duration_s: 1.5, show: cross}
  - event: stimulus
    at_s: 0
    duration_s: 0.8
    code: $code
    vibrate: [{side: right, level: $level}]

blocks:
  - &run
    name: rare-strong
    values: {usual: 0.3, rare: 1}
    repeat: $runs
    each: $tens
    order: {never_first: [deviant]}
    block_order: shuffled
  - {<<: *run, name: rare-weak, values: {usual: 1, rare: 0.3}}

between_blocks:
  - {event: break, duration_s: 60, confirm_after_s: 3, participant_confirms: true, text: Take a break}

analysis:
  name: average
  classes: [standard, deviant]
  band_hz: [0.5, 30]
  options: {reject_uv: 120}
