# A Digitimer DS7A, fired by a USB TTL Module of its own. Copy the width and the range from the
# DS7A's switches, and put in the cap that your lab's approval allows.
format: 3
eeg: {stream: actiCHamp-1234}
triggers: {kind: triggerbox, port: COM3}
stimulators:
  electrical: {kind: electrical-ttl, box: bbtk, port: COM6, width_ms: 0.2, output_range_ma: 100, max_ma: 15}
