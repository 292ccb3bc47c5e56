format: 3
name: texture
title: Texture
description: The participant rubs or taps three surfaces at three rates, over a force sensor.
citation: Eldeeb, Weber, Ting, Demir, Erdogmus and Akcakaya (2020)

settings:
  handedness: {value: right, label: Handedness, choices: [right, left, both], participant: true}
  instruction_s: {value: 5, label: Instruction (s), min: 0.1, max: 60}
  touch_s: {value: 60, label: Touch (s), min: 0.5, max: 1200}
  rest_s: {value: 60, label: Rest (s), min: 0, max: 1200}
  practice_s: {value: 20, label: Metronome practice per rate (s), min: 0.5, max: 300}
  segment_s: {value: 0.33, label: Welch segment (s), min: 0.1, max: 2}
  mu_low_hz: {value: 8, label: Mu band from (Hz), min: 4, max: 12}
  mu_high_hz: {value: 15, label: Mu band to (Hz), min: 10, max: 20}
  beta_low_hz: {value: 16, label: Beta band from (Hz), min: 12, max: 25}
  lead: {value: study, label: Classifier that leads the report, choices: [study, rhythms, evoked]}

amplifier:
  rate_hz: 1200
  channels: [F3, F4, FC3, FC4, C1, C3, C5, Cz, C2, C4, C6, CP1, CPz, CP2]

instructions:
  - Rest your arm, and keep your eyes on the screen. It will ask you to rub or to tap the surface with your fingertip.
  - Keep the pace that it names until it says Rest. Then lift your hand off the surface.

conditions:
  cross:
    surface:
      - {name: flat, roughness: 0}
      - {name: medium, roughness: 0.5}
      - {name: rough, roughness: 1}
    movement:
      - {name: rub, verb: Rub}
      - {name: tap, verb: Tap}
    rate:
      - {name: slow, rate_hz: 0.5, pace: once every two seconds}
      - {name: medium, rate_hz: 1, pace: once a second}
      - {name: fast, rate_hz: 2, pace: twice a second}

trial:
  - {event: instruction, duration_s: $instruction_s, text: "$verb, $rate:\n$pace", code: 100}
  - event: stimulus
    duration_s: $touch_s
    code: $number
    touch: {movement: $movement, rate_hz: $rate_hz, roughness: $roughness}
  - event: rest
    duration_s: $rest_s
    confirm_after_s: $rest_s
    text: Rest
    code: 101
    prompt: Have the $next_surface surface mounted and your hands off the sensor, then confirm.
  # The rest's confirmation says that the sensor is unloaded, so its last moments are the zero.
  - &zero {event: zero_force, duration_s: 0, zero_force: true}

blocks:
  - name: practice
    conditions: [flat/tap/slow, flat/tap/medium, flat/tap/fast]
    order: {shuffle: false}
    trial:
      - {event: instruction, duration_s: $instruction_s, text: "Move with the circle:\n$pace"}
      - event: metronome
        duration_s: $practice_s
        metronome_hz: $rate_hz
        touch: {movement: tap, rate_hz: $rate_hz}
    after:
      - event: ready
        duration_s: 10
        confirm_after_s: 0
        prompt: Practice is over. Confirm to start, or repeat the block.
  - name: main
    before: &mount
      - event: mount
        duration_s: 10
        confirm_after_s: 0.5
        text: Rest
        prompt: Have the $next_surface surface mounted and your hands off the sensor, then confirm.
      - *zero

before_restart: *mount

analysis:
  name: texture
  lead: $lead
  options:
    segment_s: $segment_s
    mu_hz: [$mu_low_hz, $mu_high_hz]
    beta_hz: [$beta_low_hz, 30]
