format: 3
name: blank
conditions:
- {name: weak, level: 0.5}
- {name: strong, level: 4}
- {name: blank, level: ''}
- {name: catch, level: none}
trial:
- event: stimulus
  duration_s: 0.01
  stimulate:
  - {device: electrical, level: $level}
- event: ask
  duration_s: 1
  answer:
    choices: [yes, no]
blocks:
- {name: main}
analysis: {name: behaviour}
eeg: false
