// Counts two quadrature encoders for bcw; wiring.md defines the lines that it sends.
// All four pins must take interrupts, as on an Arduino Nano Every or a Raspberry Pi Pico. An Uno's do not.
const uint8_t PINS[2][2] = {{2, 3}, {4, 5}};  // left A and B, right A and B
const int8_t STEPS[16] = {0, 1, -1, 0, -1, 0, 0, 1, 1, 0, 0, -1, 0, -1, 1, 0};  // by the old and the new levels
volatile uint32_t counts[2];
uint8_t levels[2];
uint32_t sent_ms;

uint8_t read_levels(int side) { return digitalRead(PINS[side][0]) << 1 | digitalRead(PINS[side][1]); }

void count(int side) {
  uint8_t now = read_levels(side);
  counts[side] += STEPS[levels[side] << 2 | now];
  levels[side] = now;
}

void count_left() { count(0); }
void count_right() { count(1); }

void setup() {
  Serial.begin(115200);
  for (int side = 0; side < 2; side++) {
    for (int i = 0; i < 2; i++) pinMode(PINS[side][i], INPUT_PULLUP);
    levels[side] = read_levels(side);
    for (int i = 0; i < 2; i++)
      attachInterrupt(digitalPinToInterrupt(PINS[side][i]), side ? count_right : count_left, CHANGE);
  }
}

void loop() {
  uint32_t now_ms = millis();
  if (now_ms - sent_ms < 10) return;
  sent_ms = now_ms;
  noInterrupts();
  unsigned long left = counts[0], right = counts[1];
  interrupts();
  char line[56];
  int size = sprintf(line, "$ENC1,%lu,%lu,%lu", (unsigned long)now_ms, left, right);
  uint16_t crc = 0;
  for (int at = 1; at < size; at++) {
    crc ^= (uint16_t)line[at] << 8;
    for (int bit = 0; bit < 8; bit++) crc = crc << 1 ^ (crc & 0x8000 ? 0x1021 : 0);
  }
  sprintf(line + size, "*%04X\r\n", crc);
  Serial.print(line);
}
