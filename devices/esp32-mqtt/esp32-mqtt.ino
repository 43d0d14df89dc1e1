// Publishes an AD8232's ECG from an ESP32 in the binary form of docs/mqtt.md. Needs the PubSubClient library.
// It has not been compiled for the ESP32 or run on a board.
// Not a medical device. Run the board from a battery, with no cable attached, while the electrodes are worn.

#include <PubSubClient.h>
#include <WiFi.h>
#include <esp_timer.h>

const char WIFI_NAME[] = "your network";
const char WIFI_PASSWORD[] = "its password";
const char BROKER_HOST[] = "your broker's address";
const uint16_t BROKER_PORT = 1883;
const char BED[] = "bed-1";  // also the MQTT user's name and the client's id
const char MQTT_PASSWORD[] = "that user's password";

const int SIGNAL_PIN = 34;  // on ADC1, since Wi-Fi uses ADC2
const int LEAD_OFF_PLUS_PIN = 32;
const int LEAD_OFF_MINUS_PIN = 33;

const int RATE_HZ = 250;
const int BLOCK_SAMPLES = 50;   // a message then fits PubSubClient's buffer of 256 bytes
const int QUEUED_BLOCKS = 50;   // 10 s, to outlast a reconnection
const int RETRY_DELAY_MS = 500;

// The ESP32 is little-endian, as the message is.
struct __attribute__((packed)) Block {
  uint8_t magic = 0xB5;
  uint8_t version = 1;
  uint8_t kind = 1;    // ECG
  uint8_t unit = 0;    // counts
  uint8_t format = 1;  // int16
  uint8_t flags = 0;   // bit 0: lead off
  uint16_t reserved = 0;
  float rate = RATE_HZ;
  float scale = 1;
  uint64_t index = 0;
  int16_t samples[BLOCK_SAMPLES];
};
static_assert(sizeof(Block) == 24 + 2 * BLOCK_SAMPLES, "the header must have 24 bytes");

WiFiClient network;
PubSubClient mqtt(network);
QueueHandle_t blocks;
String topic;

// Runs in the timer task, so network latency does not delay sampling.
void acquireSample(void *) {
  static Block block;
  static int sampleCount = 0;
  static int leadOffCount = 0;

  bool isLeadOff = digitalRead(LEAD_OFF_PLUS_PIN) || digitalRead(LEAD_OFF_MINUS_PIN);
  block.samples[sampleCount++] = isLeadOff ? INT16_MIN : (int16_t)analogRead(SIGNAL_PIN);  // INT16_MIN is a missing sample
  leadOffCount += isLeadOff;
  if (sampleCount < BLOCK_SAMPLES) return;

  block.flags = leadOffCount == BLOCK_SAMPLES;
  xQueueSend(blocks, &block, 0);  // a full queue drops the block, and the index then shows the gap
  block.index += BLOCK_SAMPLES;
  sampleCount = 0;
  leadOffCount = 0;
}

void setup() {
  Serial.begin(115200);
  pinMode(LEAD_OFF_PLUS_PIN, INPUT);
  pinMode(LEAD_OFF_MINUS_PIN, INPUT);
  topic = String("biosignal/beds/") + BED + "/samples/ECG";
  blocks = xQueueCreate(QUEUED_BLOCKS, sizeof(Block));

  WiFi.mode(WIFI_STA);
  WiFi.setSleep(false);  // power saving delays messages
  WiFi.begin(WIFI_NAME, WIFI_PASSWORD);
  mqtt.setServer(BROKER_HOST, BROKER_PORT);

  esp_timer_create_args_t timerArguments = {};
  timerArguments.callback = acquireSample;
  timerArguments.name = "ecg";
  esp_timer_handle_t timer;
  ESP_ERROR_CHECK(esp_timer_create(&timerArguments, &timer));
  ESP_ERROR_CHECK(esp_timer_start_periodic(timer, 1000000 / RATE_HZ));
}

void loop() {
  if (!mqtt.connected() && (WiFi.status() != WL_CONNECTED || !mqtt.connect(BED, BED, MQTT_PASSWORD))) {
    Serial.printf("not connected: Wi-Fi status %d, MQTT state %d\n", (int)WiFi.status(), mqtt.state());
    delay(RETRY_DELAY_MS);
    return;
  }

  mqtt.loop();

  // A block is dequeued only after it is published.
  Block block;
  if (xQueuePeek(blocks, &block, pdMS_TO_TICKS(100)) == pdTRUE
      && mqtt.publish(topic.c_str(), (const uint8_t *)&block, sizeof block)) {
    xQueueReceive(blocks, &block, 0);
  }
}
