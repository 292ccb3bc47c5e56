# A wait, a branch, a criterion that a question can also meet, a kept value, and a block that may be left out.
format: 4
name: reacting
kept: {stage: {start: 1, min: 1, max: 4, whole: true}}
conditions: [left, right]
trial:
  - {event: reach, duration_s: 0.5, show: circle, wait_for: {stream: Hand, above: 1}}
  - {event: stimulus, duration_s: 0.2, vibrate: [{side: $condition, level: $stage / 10}]}
  - {event: ask, duration_s: 0.6, answer: {choices: [yes, no], right: yes, ends_step: true}}
  - if: $ask_correct
    then: [{event: praise, duration_s: 0.1, text: Right}]
    else:
      - {event: blame, duration_s: 0.1, text: Wrong}
      - {event: replay, duration_s: 0.1, solenoid: 1}
blocks:
  - {name: learn, repeat: 5, until: $accuracy == 1, keep: {stage: $stage + 1}}
  - {name: extra, if: $stage < 3}
  - {name: test}
analysis: {name: behaviour}
