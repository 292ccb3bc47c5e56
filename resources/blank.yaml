format: 4
name: my-study
title: My study

conditions:
  - touch

trial:
  - {event: fixation, duration_s: 1, jitter_s: 0.3, show: cross}
  - {event: stimulus, duration_s: 0.1, code: $number, show: cross}

blocks:
  - {name: main, each: 20}

analysis:
  name: average
