format: 3
eeg: {board: cyton, port: COM3}
also_record: [ECG, {stream: Gaze, host: tracker}]
triggers: {kind: parallel, port: "0xD010"}
responder: {kind: cedrus, port: COM5, keys: {1: f, 7: j}, pulse: 5}
