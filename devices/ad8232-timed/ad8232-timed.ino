// Samples an AD8232 at 250 Hz by Timer1, on an ATmega328P (Uno, Nano, Pro Mini).
// Read it with: biosignal monitor --serial PORT --device ad8232-timed
//
// Each line is "value,counter", or "!,counter" while an electrode is disconnected.
// The counter wraps at 256, so the host can detect lost lines.

#include <util/atomic.h>

const uint8_t OUTPUT_PIN = A0;
const uint8_t LEAD_OFF_PLUS_PIN = 10;
const uint8_t LEAD_OFF_MINUS_PIN = 11;
const uint32_t BAUD = 115200;
const uint16_t RATE_HZ = 250;
const uint8_t TIMER_PRESCALER = 64;
const int16_t LEAD_OFF = -1;

static_assert(F_CPU % (uint32_t(TIMER_PRESCALER) * RATE_HZ) == 0, "F_CPU must be a multiple of TIMER_PRESCALER * RATE_HZ.");

volatile int16_t latestValue;
volatile uint8_t latestCounter;
volatile bool hasNewSample;

// Sampling in the ISR, not in loop(), makes the timing independent of serial output.
ISR(TIMER1_COMPA_vect) {
  bool isLeadOff = digitalRead(LEAD_OFF_PLUS_PIN) || digitalRead(LEAD_OFF_MINUS_PIN);
  latestValue = isLeadOff ? LEAD_OFF : analogRead(OUTPUT_PIN);
  latestCounter++;
  hasNewSample = true;
}

void setup() {
  pinMode(LEAD_OFF_PLUS_PIN, INPUT);
  pinMode(LEAD_OFF_MINUS_PIN, INPUT);
  Serial.begin(BAUD);

  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
    TCCR1A = 0;
    TCCR1B = _BV(WGM12) | _BV(CS11) | _BV(CS10);  // clear on compare, clock / 64
    TCNT1 = 0;
    OCR1A = F_CPU / TIMER_PRESCALER / RATE_HZ - 1;
    TIMSK1 = _BV(OCIE1A);
  }
}

void loop() {
  if (!hasNewSample) {
    return;
  }

  int16_t value;
  uint8_t counter;
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
    value = latestValue;
    counter = latestCounter;
    hasNewSample = false;
  }

  if (value == LEAD_OFF) {
    Serial.print('!');
  } else {
    Serial.print(value);
  }
  Serial.print(',');
  Serial.println(counter);
}
