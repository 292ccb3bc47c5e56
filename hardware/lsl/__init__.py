"""Lab Streaming Layer. Every use of pylsl goes through `network.library`."""
