# A strong pulse has the current that is found with the participant. The weak one's share of it,
# the time between pulses and the chances below are our own choices.
format: 4
name: roving
title: Roving mismatch
description: Weak and strong pulses follow two hidden rules. A pulse that differs from the last is a deviant.
citation: Gijsen and others (2021)

settings:
  runs: {value: 2, label: Runs, min: 1, max: 20, whole: true}
  pulses: {value: 800, label: Pulses in a run, min: 10, max: 2000, whole: true}

instructions: Look at the cross. Now and then a pulse comes twice in quick succession. Count these.

conditions:
  - {name: low, share: 0.5, code: 11}
  - {name: high, share: 1, code: 12}
  - {name: catch, share: 1, code: 13}

trial:
  - {event: fixation, duration_s: 0.65, show: cross}
  - event: stimulus
    at_s: 0
    duration_s: 0.02
    code: $code
    stimulate: &pulse [{device: electrical, share: $share}]
  - {event: again, if: $condition == catch, at_s: 0.07, duration_s: 0.02, stimulate: *pulse}

blocks:
  - name: run
    repeat: $runs
    order:
      trials: $pulses
      switch: 0.01
      markov:
        - {low: {low: 74, high: 25, catch: 1}, high: {high: 74, low: 25, catch: 1}, catch: {low: 1, high: 1}}
        - {low: {low: 49, high: 50, catch: 1}, high: {high: 49, low: 50, catch: 1}, catch: {low: 1, high: 1}}
    after:
      - event: count
        duration_s: 10
        text: How many double pulses?
        prompt: Type the participant's count.
        answer: {typed: number, waits: true}

between_blocks:
  - {event: break, duration_s: 60, confirm_after_s: 3, participant_confirms: true, text: Take a break}

analysis:
  name: average
  classes: [low, high]
  window_s: [-0.1, 0.55]
  band_hz: [0.5, 40]
  options: {by: change, difference: [deviant, standard], reject_uv: 120}
