format: 1
name: fabric
title: Fabric
description: You lay cotton, nylon and wool on the forearm of a stroke survivor or a control.
citation: Zhang, Huang, Ye, Yang, Li and Hu (2022)
settings:
  group:
    value: control
    label: Group
    choices: [control, stroke]
    participant: true
  affected_side:
    value: none
    label: Affected side
    choices: [none, left, right]
    participant: true
    asked_when: {group: stroke}
  handedness:
    value: right
    label: Handedness
    choices: [right, left, both]
    participant: true
  blocks_per_arm: {value: 2, label: Blocks per forearm, min: 1, max: 100, whole: true}
  baseline_s: {value: 1, label: Baseline (s), min: 1, max: 600}
  touch_s: {value: 1, label: Fabric on the skin (s), min: 1, max: 600}
  gap_s: {value: 0.5, label: Between fabrics (s), min: 0.5, max: 600}
  block_gap_s: {value: 0.5, label: Between blocks (s), min: 0.5, max: 600}
  countdown_s: {value: 0.5, label: Countdown after a pause (s), min: 0.5, max: 600}
  window_s: {value: 1, label: Classifier window (s), min: 0.5, max: 5}
  total:
    value: shared
    label: Total power in RSP
    choices: [shared, own]
  cohort_model: {label: Cohort model file (optional)}
  lead:
    value: study
    label: Classifier that leads the report
    choices: [study, rhythms, evoked]
amplifier:
  rate_hz: 100
  channels: [C3, C4]
conditions:
- {name: cotton, roughness: 0.5, code: 11}
- {name: nylon, roughness: 0, code: 12}
- {name: wool, roughness: 1, code: 13}
trial:
- event: stimulus
  duration_s: $touch_s
  code: $code
  prompt: PLACE the $condition on the $arm forearm
  mark_contact: true
  touch: {roughness: $roughness, limb: $arm}
blocks:
- name: UD
  when: {group: control}
  values: {arm: dominant}
  repeat: $blocks_per_arm
  before:
  - {event: baseline, condition: baseline, duration_s: $baseline_s, code: 10, prompt: "Baseline: do not
      touch.\nNext: $next_condition, $arm forearm"}
  between_trials:
  - {event: gap, duration_s: $gap_s, code: 20, prompt: "LIFT the fabric.\nNext: $next_condition, $arm
      forearm"}
- name: SA
  when: {group: stroke}
  values: {arm: affected}
  repeat: $blocks_per_arm
  before:
  - {event: baseline, condition: baseline, duration_s: $baseline_s, code: 10, prompt: "Baseline: do not
      touch.\nNext: $next_condition, $arm forearm"}
  between_trials:
  - {event: gap, duration_s: $gap_s, code: 20, prompt: "LIFT the fabric.\nNext: $next_condition, $arm
      forearm"}
- name: SU
  when: {group: stroke}
  values: {arm: unaffected}
  repeat: $blocks_per_arm
  before:
  - {event: baseline, condition: baseline, duration_s: $baseline_s, code: 10, prompt: "Baseline: do not
      touch.\nNext: $next_condition, $arm forearm"}
  between_trials:
  - {event: gap, duration_s: $gap_s, code: 20, prompt: "LIFT the fabric.\nNext: $next_condition, $arm
      forearm"}
between_blocks:
- {event: gap, duration_s: $block_gap_s, code: 20, prompt: "LIFT the fabric.\nNext: baseline, $next_arm
    forearm"}
ending:
- {event: lift, duration_s: 2, code: 20, prompt: LIFT the fabric. That was the last.}
before_restart:
- {event: countdown, duration_s: $countdown_s, prompt: 'Next: $next_condition, $arm forearm'}
resume_from: block
analysis:
  name: fabric
  classes: [cotton, nylon, wool]
  lead: $lead
  options: {window_s: $window_s, total: $total, cohort_model: $cohort_model}
