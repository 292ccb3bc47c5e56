format: 4
name: selective-sensation
title: Selective sensation
description: Both wrists vibrate while the participant attends to the left, the right, both or neither.
citation: Yao, Chen, Sheng, Mrachacz-Kersting, Zhu, Farina and Jiang (2018)

settings:
  handedness: {value: right, label: Handedness, choices: [right, left, both], participant: true}
  runs: {value: 6, label: Runs, min: 1, max: 100, whole: true}
  trials_per_condition: {value: 10, label: Trials per cue in a run, min: 1, max: 200, whole: true}
  break_s: {value: 180, label: Usual break (s), min: 0, max: 3600}
  shortest_break_s: {value: 120, label: Shortest break (s), min: 0, max: 3600}
  carrier_hz: {value: 175, label: Carrier (Hz), min: 20, max: 1000}
  left_hz: {value: 23, label: Left modulation (Hz), min: 1, max: 100}
  right_hz: {value: 27, label: Right modulation (Hz), min: 1, max: 100}
  lead: {value: study, label: Classifier that leads the report, choices: [study, rhythms, evoked]}

amplifier:
  rate_hz: 250
  channels: [Fp1, Fp2, AF3, AF4, F7, F3, Fz, F4, F8, FC5, FC1, FC2, FC6, T7, C3, Cz, C4, T8,
             CP5, CP1, CP2, CP6, P7, P3, Pz, P4, P8, PO7, PO3, PO4, PO8, Oz]

levels: {min: 0.5, max: 1, start: 0.75}

instructions:
  - Both of your wrists will vibrate. Keep still, and keep your eyes on the cross.
  - An arrow tells you which wrist to attend to, and two arrows mean both. At a circle, attend to neither.

conditions:
  - {name: SS-L, cue: left, label: Left, code: 11}
  - {name: SS-R, cue: right, label: Right, code: 12}
  - {name: SS-B, cue: both, label: Both, code: 13}
  - {name: SS-S, cue: circle, label: Neither, code: 14}

trial:
  - {event: fixation, at_s: 0, duration_s: 8, show: cross, code: 1}
  - event: burst
    at_s: 2
    duration_s: 0.2
    code: 2
    vibrate: &both_wrists
      - {side: left, carrier_hz: $carrier_hz, modulation_hz: $left_hz, level: 1}
      - {side: right, carrier_hz: $carrier_hz, modulation_hz: $right_hz, level: 1}
  - {event: cue, at_s: 3, duration_s: 1.5, show: $cue, colour: red}
  - {event: stimulus, at_s: 3, duration_s: 5, code: $code, vibrate: *both_wrists}
  - {event: relax, at_s: 8, duration_s: 1.5, jitter_s: 2, code: 3, feedback: true}

blocks:
  - {name: run, repeat: $runs, each: $trials_per_condition}

between_blocks:
  - event: break
    duration_s: $break_s
    confirm_after_s: $shortest_break_s
    text: Take a break
    prompt: Break of 2 to 4 minutes. Confirm when the participant is ready.

analysis:
  name: selective-sensation
  classes: [SS-L, SS-R, SS-B, SS-S]
  lead: $lead
  window_s: [1, 4]
  band_hz: [8, 26]
  options: {left_hz: $left_hz, right_hz: $right_hz}
