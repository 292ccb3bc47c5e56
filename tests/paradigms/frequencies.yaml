format: 3
name: frequencies
citation: Herding, Spitzer and Blankenburg (2016)
eeg: false
conditions:
  cross:
    f1: [16, 20, 24, 28]
    difference:
      - {name: -4, faster: first}
      - {name: -2, faster: first}
      - {name: 2, faster: second}
      - {name: 4, faster: second}
trial:
  - {event: stimulus, duration_s: 0.25, vibrate: [{side: left, modulation_hz: $f1}]}
  - {event: second, at_s: 1.25, duration_s: 0.25, vibrate: [{side: left, modulation_hz: $f1 + $difference}]}
  - event: which
    duration_s: 2
    text: Which was faster?
    answer: {choices: [first, second], right: $faster, ends_step: true}
blocks: [{name: main, each: 2}]
analysis: {name: behaviour, options: {by: difference, against: difference}}
