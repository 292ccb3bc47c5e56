format: 4
name: demo
title: Demo
description: About a minute of attention to the left or the right wrist, with a strong simulated response.

settings:
  runs: {value: 3, label: Runs, min: 1, max: 100, whole: true}
  trials_per_condition: {value: 4, label: Trials per cue in a run, min: 1, max: 200, whole: true}

# Twenty-four short trials could not show an effect of the usual size.
simulated_effect: 4

levels: {min: 0.5, max: 1, start: 0.75}

conditions:
  - {name: SS-L, cue: left, label: Left, code: 11}
  - {name: SS-R, cue: right, label: Right, code: 12}

trial:
  - {event: fixation, at_s: 0, duration_s: 2.2, show: cross}
  - {event: cue, at_s: 0.4, duration_s: 0.8, show: $cue, colour: red}
  - event: stimulus
    at_s: 0.4
    duration_s: 1.8
    code: $code
    vibrate:
      - {side: left, modulation_hz: 23, level: 1}
      - {side: right, modulation_hz: 27, level: 1}
  - {event: relax, duration_s: 0.6, feedback: true}

blocks:
  - {name: run, repeat: $runs, each: $trials_per_condition}

between_blocks:
  - {event: break, duration_s: 1.5, text: Short break}

analysis:
  name: csp
  classes: [SS-L, SS-R]
  window_s: [0.3, 1.5]
  band_hz: [8, 26]
  options: {filters_per_end: 1}
