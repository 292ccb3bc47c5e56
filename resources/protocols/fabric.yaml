format: 4
name: fabric
title: Fabric
description: You lay cotton, nylon and wool on the forearm of a stroke survivor or a control.
citation: Zhang, Huang, Ye, Yang, Li and Hu (2022)

settings:
  group: {value: control, label: Group, choices: [control, stroke], participant: true}
  affected_side:
    value: none
    label: Affected side
    choices: [none, left, right]
    participant: true
    asked_when: {group: stroke}
  handedness: {value: right, label: Handedness, choices: [right, left, both], participant: true}
  blocks_per_arm: {value: 3, label: Blocks per forearm, min: 1, max: 100, whole: true}
  baseline_s: {value: 30, label: Baseline (s), min: 1, max: 600}
  touch_s: {value: 13, label: Fabric on the skin (s), min: 1, max: 600}
  gap_s: {value: 60, label: Between fabrics (s), min: 0.5, max: 600}
  block_gap_s: {value: 60, label: Between blocks (s), min: 0.5, max: 600}
  countdown_s: {value: 10, label: Countdown after a pause (s), min: 0.5, max: 600}
  window_s: {value: 1, label: Classifier window (s), min: 0.5, max: 5}
  total: {value: shared, label: Total power in RSP, choices: [shared, own]}
  cohort_model: {label: Cohort model file (optional)}
  lead: {value: study, label: Classifier that leads the report, choices: [study, rhythms, evoked]}

amplifier:
  rate_hz: 1000
  channels: [Fp1, Fpz, Fp2, AF3, AF4, F7, F5, F3, F1, Fz, F2, F4, F6, F8, FT7, FC5, FC3, FC1, FCz,
             FC2, FC4, FC6, FT8, T7, C5, C3, C1, Cz, C2, C4, C6, T8, TP7, CP5, CP3, CP1, CPz, CP2,
             CP4, CP6, TP8, P7, P5, P3, P1, Pz, P2, P4, P6, P8, PO7, PO5, PO3, POz, PO4, PO6, PO8,
             PO9, O1, Oz, O2, PO10, M1, M2]

instructions:
  - Sit back, and keep still. Pieces of fabric will be laid on your forearm. You need not do or answer anything.

conditions:
  - {name: cotton, roughness: 0.5, code: 11}
  - {name: nylon, roughness: 0, code: 12}
  - {name: wool, roughness: 1, code: 13}

trial:
  - event: stimulus
    duration_s: $touch_s
    code: $code
    prompt: PLACE the $condition on the $side forearm
    mark_contact: true
    touch: {roughness: $roughness, limb: $arm}

blocks:
  - &block
    name: UD
    if: $group == control
    values: {arm: dominant, side: "lookup($handedness, right=right, left=left, both=right)"}
    repeat: $blocks_per_arm
    # Each is asked for again when it changes, and after a resume.
    confirm_first:
      - "Fit the eye mask and the ear plugs.\nThen confirm."
      - "Bare the $side forearm, and rest it on the table.\nThen confirm."
    before:
      - event: baseline
        condition: baseline
        duration_s: $baseline_s
        code: 10
        prompt: "Baseline: do not touch.\nNext: $next_condition, $side forearm"
    between_trials:
      - event: gap
        duration_s: $gap_s
        code: 20
        prompt: "LIFT the fabric.\nNext: $next_condition, $side forearm"
  - &survivor
    <<: *block
    name: SA
    if: $group == stroke
    values: {arm: affected, side: "lookup($affected_side, left=left, right=right, none=affected)"}
    block_order: latin-square
    repeats_together: true
  - <<: *survivor
    name: SU
    values: {arm: unaffected, side: "lookup($affected_side, left=right, right=left, none=unaffected)"}

between_blocks:
  - event: gap
    duration_s: $block_gap_s
    code: 20
    prompt: "LIFT the fabric.\nNext: baseline, $next_side forearm"

ending:
  - {event: lift, duration_s: 2, code: 20, prompt: LIFT the fabric. That was the last.}

before_restart:
  - {event: countdown, duration_s: $countdown_s, prompt: "Next: $next_condition, $side forearm"}

# Each fabric is compared with its own block's baseline, from the same sitting.
resume_from: block

analysis:
  name: fabric
  classes: [cotton, nylon, wool]
  lead: $lead
  options: {window_s: $window_s, total: $total, cohort_model: $cohort_model}
