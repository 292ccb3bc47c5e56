# The study used a thermode. A vibrator stands in for it here, and the stop rule's rating is our own.
format: 4
name: pain-rating
title: Rating pain
description: Six strengths at five places are each called painful or not, and then rated on a line.
citation: the design of JoshuaDuq/PsychoPy_Thermal_EEG

settings:
  repeats: {value: 2, label: Trials of each strength at each place, min: 1, max: 20, whole: true}
  stimulus_s: {value: 3, label: Stimulus (s), min: 0.5, max: 10}
  most_pain: {value: 90, label: Stop above a pain rating of, min: 1, max: 99}

instructions: |
  After each stimulus, say whether it was painful. Then rate it on a line.
  You may ask to stop at any time.

conditions:
  cross:
    strength: [1, 2, 3, 4, 5, 6]
    place: [1, 2, 3, 4, 5]

trial:
  - {event: move, duration_s: 4, confirm_after_s: 0.5, prompt: "Move the stimulator to place $place, then confirm."}
  - {event: fixation, duration_s: 1, jitter_s: 1, show: cross}
  - event: stimulus
    duration_s: $stimulus_s
    show: cross
    code: $strength
    stimulate: [{device: vibrators, output: left, carrier_hz: 100, level: $strength / 6}]
  - event: painful
    duration_s: 2
    text: Was it painful?
    answer: {choices: [yes, no], waits: true}
  - if: $painful_answer == yes
    then:
      - event: pain
        duration_s: 5
        text: How painful was it?
        answer: {line: [0, 100], labels: [barely painful, worst pain], waits: true}
      - if: $pain_answer > $most_pain
        event: too_painful
        duration_s: 3
        text: We stop here.
        prompt: The pain was rated $pain_answer. Take the stimulator off.
        stops_session: true
    else:
      - event: intensity
        duration_s: 5
        text: How strong was it?
        answer: {line: [0, 100], labels: [not felt, nearly painful], waits: true}

blocks:
  - name: main
    each: $repeats
    order: {max_run: 1, of: place, first: $strength == 6}

virtual_participant: {rating: 9 * $strength}

analysis:
  name: behaviour
  options: {by: strength}
