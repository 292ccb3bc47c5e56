format: 4
name: location
title: Location
description: One of four solenoids on the forearm vibrates, and the participant then looks at the place.
citation: Wang, Liu, Hu and Blohm (2015)

settings:
  handedness: {value: right, label: Handedness, choices: [right, left, both], participant: true}
  trials_per_condition: {value: 40, label: Trials per place, min: 1, max: 2000, whole: true}
  practice_per_condition: {value: 2, label: Practice trials per place, min: 0, max: 20, whole: true}
  max_run: {value: 3, label: Most trials of one place in a row, min: 1, max: 100, whole: true}
  vibration_hz: {value: 40, label: "Vibration (Hz, 0 is steady)", min: 0, max: 250}
  light: {value: both, label: Fixation light, choices: [led, screen, both]}
  show_feedback: {value: "no", label: Show predictions to the participant, choices: ["no", "yes"]}
  channels: {value: 101, label: Channels that the classifier keeps, min: 1, max: 1024, whole: true}
  wavelet: {value: db4, label: Wavelet of the entropy feature, choices: [db2, db4, db8, sym4, haar]}
  control_ms: {value: 15, label: Window of the artefact control (ms), min: 4, max: 50}
  lead: {value: study, label: Classifier that leads the report, choices: [study, rhythms, evoked]}

amplifier: {rate_hz: 250, channels: [E1..E256]}

instructions:
  - Keep your eyes on the light. In most trials, one place on your forearm will vibrate.
  - When the light goes out, look at the place that vibrated. If none did, keep your eyes where they are.

conditions:
  - {name: L2, solenoid: 1, code: 11}
  - {name: L1, solenoid: 2, code: 12}
  - {name: R1, solenoid: 3, code: 13}
  - {name: R2, solenoid: 4, code: 14}
  - {name: catch, solenoid: none, code: 15}

trial:
  - {event: fixation, at_s: 0, duration_s: 2, fixation: $light, code: 1}
  - event: stimulus
    at_s: 1
    duration_s: 0.75
    solenoid: $solenoid
    solenoid_hz: $vibration_hz
    code: $code
  - {event: look, at_s: 2, duration_s: 2, code: 2, feedback: $show_feedback}

blocks:
  - name: practice
    each: $practice_per_condition
    order: &order {max_run: $max_run, never_twice: [catch], never_first: [catch]}
    after:
      - event: ready
        duration_s: 10
        confirm_after_s: 0
        prompt: Practice is over. Confirm to start, or repeat the block.
  - {name: main, each: $trials_per_condition, order: *order}

analysis:
  name: location
  classes: [L2, L1, R1, R2]
  lead: $lead
  window_s: [0.5, 0.6]
  band_hz: [25, 32]
  options: {channels: $channels, wavelet: $wavelet, control_ms: $control_ms, catch: catch}
