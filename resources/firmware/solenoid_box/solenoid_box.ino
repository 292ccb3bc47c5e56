// Tactilab's solenoid box, for an Arduino Uno or Nano (ATmega328P, 16 MHz).
// The wiring and the serial protocol are in docs/solenoid-box.md.

#include <Arduino.h>
#include <util/crc16.h>

// Set these two from the datasheet of your solenoids.
const uint16_t LONGEST_PULSE_MS = 1000;
const uint16_t DUTY_PERCENT = 25;

// Output 0 is the LED. Pin 13 is avoided, since the bootloader blinks it.
const uint8_t PINS[] = {7, 3, 4, 5, 6};
const uint8_t OUTPUTS = sizeof PINS;
const uint8_t LED = 0;

const uint8_t VERSION = 1;
const uint8_t TO_BOARD = 0xA5, TO_HOST = 0x5A;
const uint8_t FRAME_BYTES = 10;
const uint32_t HOST_QUIET_MS = 400;
const uint16_t FASTEST_DECIHERTZ = 2500;
const uint32_t FULL_BUDGET_US = 2000UL * LONGEST_PULSE_MS;

enum Answer : uint8_t { DONE, DAMAGED, TOO_LONG, OVER_DUTY, INVALID, NOT_GREETED };

struct Output {
  bool active, high;
  uint32_t started_us, length_us, half_period_us, next_flip_us, budget_us;
};

Output outputs[OUTPUTS];
uint8_t frame[FRAME_BYTES];
uint8_t filled = 0;
bool greeted = false;
uint32_t heard_ms = 0, refilled_ms = 0;

void drive(uint8_t index, bool high) {
  outputs[index].high = high;
  digitalWrite(PINS[index], high ? HIGH : LOW);
}

// Returns whether anything was on.
bool allOff() {
  bool any = false;
  for (uint8_t index = 0; index < OUTPUTS; index++) {
    any |= outputs[index].active;
    outputs[index].active = false;
    drive(index, false);
  }
  return any;
}

uint16_t checksum(const uint8_t *bytes) {
  uint16_t crc = 0xFFFF;
  for (uint8_t at = 0; at < FRAME_BYTES - 2; at++) crc = _crc_xmodem_update(crc, bytes[at]);
  return crc;
}

uint16_t wordAt(uint8_t at) { return frame[at] | (uint16_t)frame[at + 1] << 8; }

void reply(uint8_t sequence, Answer answer) {
  uint8_t bytes[FRAME_BYTES] = {TO_HOST, sequence, answer, VERSION,
                                lowByte(LONGEST_PULSE_MS), highByte(LONGEST_PULSE_MS),
                                lowByte(DUTY_PERCENT), highByte(DUTY_PERCENT)};
  uint16_t crc = checksum(bytes);
  bytes[8] = lowByte(crc);
  bytes[9] = highByte(crc);
  // Waiting for room would hold up the end of a pulse.
  if (Serial.availableForWrite() >= FRAME_BYTES) Serial.write(bytes, FRAME_BYTES);
}

Answer startPulse(uint8_t index, uint16_t length_ms, uint16_t decihertz) {
  if (index >= OUTPUTS || length_ms == 0 || decihertz > FASTEST_DECIHERTZ) return INVALID;
  Output &output = outputs[index];
  uint32_t length_us = 1000UL * length_ms;
  uint32_t half_period_us = decihertz ? 5000000UL / decihertz : length_us;
  if (index != LED) {
    if (length_ms > LONGEST_PULSE_MS) return TOO_LONG;
    // A vibration starts with its powered half, so a slow one is on for more than half its time.
    uint32_t cycles = length_us / (2 * half_period_us);
    uint32_t rest_us = length_us - cycles * 2 * half_period_us;
    uint32_t powered_us = cycles * half_period_us + min(rest_us, half_period_us);
    if (powered_us > output.budget_us) return OVER_DUTY;
    // Pulses sent back to back count as one, so that they cannot get round the cap.
    if (output.active && micros() - output.started_us + length_us > 1000UL * LONGEST_PULSE_MS)
      return TOO_LONG;
    output.budget_us -= powered_us;
  }
  uint32_t now_us = micros();
  if (!output.active || index == LED) output.started_us = now_us;
  uint32_t elapsed_us = now_us - output.started_us;
  output.length_us = elapsed_us + length_us;
  output.half_period_us = half_period_us;
  output.next_flip_us = elapsed_us + half_period_us;
  output.active = true;
  drive(index, true);
  return DONE;
}

Answer obey() {
  switch (frame[2]) {
    case 'H':
      allOff();
      greeted = true;
      return DONE;
    case 'X':
      allOff();
      return DONE;
    case 'K':
      return greeted ? DONE : NOT_GREETED;
    case 'P':
      return greeted ? startPulse(frame[3], wordAt(4), wordAt(6)) : NOT_GREETED;
    default:
      return INVALID;
  }
}

void receive(uint8_t value) {
  if (filled == 0 && value != TO_BOARD) return;
  frame[filled++] = value;
  if (filled < FRAME_BYTES) return;
  if (checksum(frame) == wordAt(8)) {
    heard_ms = millis();
    reply(frame[1], obey());
    filled = 0;
    return;
  }
  reply(0, DAMAGED);
  // A whole frame may begin inside the damaged one.
  uint8_t start = 1;
  while (start < FRAME_BYTES && frame[start] != TO_BOARD) start++;
  filled = FRAME_BYTES - start;
  memmove(frame, frame + start, filled);
}

void timePulses() {
  uint32_t now_us = micros();
  for (uint8_t index = 0; index < OUTPUTS; index++) {
    Output &output = outputs[index];
    if (!output.active) continue;
    uint32_t elapsed_us = now_us - output.started_us;
    if (elapsed_us >= output.length_us) {
      output.active = false;
      drive(index, false);
    } else if (elapsed_us >= output.next_flip_us) {
      output.next_flip_us += output.half_period_us;
      drive(index, !output.high);
    }
  }
}

void refillBudgets() {
  uint32_t passed_ms = millis() - refilled_ms;
  if (passed_ms == 0) return;
  refilled_ms += passed_ms;
  for (uint8_t index = 0; index < OUTPUTS; index++) {
    uint32_t budget_us = outputs[index].budget_us + passed_ms * DUTY_PERCENT * 10;
    outputs[index].budget_us = min(budget_us, FULL_BUDGET_US);
  }
}

void setup() {
  for (uint8_t index = 0; index < OUTPUTS; index++) {
    drive(index, false);
    pinMode(PINS[index], OUTPUT);
    outputs[index].budget_us = FULL_BUDGET_US;
  }
  Serial.begin(115200);
}

void loop() {
  timePulses();
  refillBudgets();
  if (Serial.available()) receive(Serial.read());
  // A pulse that was cut short must not pass for a whole one: the host has to greet again.
  if (millis() - heard_ms > HOST_QUIET_MS && allOff()) greeted = false;
}
