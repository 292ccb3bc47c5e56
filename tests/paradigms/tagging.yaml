format: 3
name: tagging
citation: the task code of Vibrotactile-texture-experiment, by Espositogiulia
conditions: [textures]
trial:
  - event: stimulus
    repeat: 64
    steps:
      - repeat: 4
        steps:
          - event: a
            duration_s: 0.125
            stimulate: [{device: vibrators, output: right, carrier_hz: 200, ramp_s: 0.015}]
      - event: b
        duration_s: 0.125
        stimulate: [{device: vibrators, output: right, file: rough.wav, ramp_s: 0.015}]
  - {event: noticed, duration_s: 3, text: Did it change?, answer: {choices: [yes, no], ends_step: true}}
blocks: [{name: main, each: 3}]
analysis: {name: spectrum, options: {frequencies_hz: [1.6, 8], channels: CP3}}
