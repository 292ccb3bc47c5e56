format: 3
name: faint
settings: {trials: 20}
instructions: Say whether you felt it.
staircases:
  coarse: {start: 0.6, max: 1, step: 0.08, down: 2}
  fine: {method: quest+, start: $coarse_threshold, min: 0.02, max: 1, step: 0.02, guess: 0.03}
conditions: [{name: back, code: 1}]
trial:
  - {event: cue, duration_s: "exponential(0.2, 0.3, 0.6)", image: hand.png, sound: {file: cue.wav, level: 0.5}}
  - event: stimulus
    duration_s: 0.1
    code: $code + 10
    stimulate: [{device: vibrators, output: back, level: $level, ramp_s: 0.01}]
  - {event: felt, duration_s: 1.5, answer: {choices: [yes, no], right: yes, ends_step: true}}
  - {event: missed, when: {answer: no}, duration_s: 0.2, text: Attend}
blocks:
  - {name: coarse, each: $trials, values: {level: $coarse}}
  - {name: fine, each: $trials, values: {level: $fine}}
virtual_participant: {threshold: 0.3}
analysis: {name: behaviour, options: {against: level}}
