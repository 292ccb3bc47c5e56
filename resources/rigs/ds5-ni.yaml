# A Digitimer DS5 on an NI card, with ECG beside the EEG. Copy both ranges from the DS5's display,
# and put in the cap that your lab's approval allows.
format: 3
eeg: {stream: actiCHamp-1234}
also_record: [ECG]
triggers: {kind: triggerbox, port: COM3}
stimulators:
  electrical: {channel: Dev1/ao0, input_range_v: 10, output_range_ma: 10, max_ma: 7}
