# The loop that the texture paper proposes: what the EEG says of a touch sets the next stimulus.
# Without a model it predicts nothing and vibrates nothing, and so serves as its own calibration.
format: 4
name: texture-loop
title: Texture in a closed loop
description: The surface that is decoded from each touch sets the vibration of the other hand in the next.
citation: the proposal of Eldeeb and others (2020)

settings:
  runs: {value: 6, label: Runs, min: 1, max: 50, whole: true}
  touch_s: {value: 20, label: Touch (s), min: 3.5, max: 600}

amplifier:
  rate_hz: 1200
  channels: [F3, F4, FC3, FC4, C1, C3, C5, Cz, C2, C4, C6, CP1, CPz, CP2]

instructions: Rub the surface once a second while the screen says so. Your other hand may feel a vibration first.

conditions:
  - {name: flat, roughness: 0, code: 1}
  - {name: medium, roughness: 0.5, code: 2}
  - {name: rough, roughness: 1, code: 3}

trial:
  - {event: mount, duration_s: 5, confirm_after_s: 0.5, prompt: "Mount the $condition surface, then confirm."}
  - {event: echo, if: $previous_answer == flat, duration_s: 1, vibrate: [{side: left, level: 0.2}]}
  - {event: echo, if: $previous_answer == medium, duration_s: 1, vibrate: [{side: left, level: 0.5}]}
  - {event: echo, if: $previous_answer == rough, duration_s: 1, vibrate: [{side: left, level: 1}]}
  - {event: ready, duration_s: 1.5, show: cross}
  - event: stimulus
    duration_s: $touch_s
    text: Rub
    code: $code
    touch: {movement: rub, rate_hz: 1, roughness: $roughness}
    answer: {predicted: true, right: $condition}

blocks:
  - {name: run, repeat: $runs}

analysis:
  name: texture
