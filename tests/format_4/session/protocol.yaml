format: 4
name: format-4
eeg: false
kept:
  stage: {start: 1, min: 1, max: 9, whole: true}
staircases:
  strength: {method: quest+, min: 0.05, max: 0.8, step: 0.05, per: side}
conditions:
  cross:
    side: [{name: left, other: right}, {name: right, other: left}]
    touch: [{name: given, device: vibrators, there: yes}, {name: blank, device: none, there: no}]
trial:
  - {event: reach, duration_s: 1, show: circle, wait_for: {stream: Hand, above: 1}}
  - {event: stimulus, duration_s: 0.1, stimulate: [{device: $device, output: $side, level: $level}]}
  - event: felt
    duration_s: 1
    answer: {choices: [yes, no], right: $there, counterbalance: true, ends_step: true}
  - if: $felt_answer == yes
    then:
      - {event: strong, duration_s: 0.8, answer: {choices: [very], otherwise: little}}
    else:
      - {event: nudge, duration_s: 0.1, vibrate: [{side: $side, level: $stage / 10}]}
  - {if: $felt_rt < 0.05, event: hasty, duration_s: 1, text: We stop here., stops_session: true}
blocks:
  - name: find
    each: 2
    repeat: 4
    order: {max_run: 2, of: side, first: $touch == given}
    values: {level: $strength}
    until: $stage > 2
    keep: {stage: $stage + 1}
  - {name: use, values: {level: "${strength_threshold of $other}"}}
between_blocks:
  - {event: break, duration_s: 0.2, text: "${round(100 * $accuracy)}% right"}
virtual_participant: {threshold: 0.3}
analysis: {name: behaviour}
