// Streams a MAX30101, MAX30102 or MAX30105 to ppgmonitor. It needs no library but Wire.
//
// At 115200 baud it prints 100 lines a second, and adds the chip's temperature once a second:
//
//   t_us:1234567,red:91234,ir:102345
//   t_us:1244567,red:91230,ir:102351,temp:31.25

#include <Wire.h>

// In steps of 0.2 mA. Lower it if the sensor saturates, and raise it if the pulse is weak.
const uint8_t kLedCurrent = 0x24;
// Some clone boards have their two LEDs the wrong way round.
const bool kSwapRedAndInfrared = false;

const uint8_t kAddress = 0x57;
const uint8_t kExpectedPart = 0x15;
const uint32_t kSamplePeriodUs = 10000;
const uint32_t kSecondUs = 1000000;
const uint8_t kFifoSamples = 32;

const uint8_t kRegStatus2 = 0x01;
const uint8_t kRegEnable2 = 0x03;
const uint8_t kRegWritePointer = 0x04;  // then the overflow count and the read pointer
const uint8_t kRegFifoData = 0x07;
const uint8_t kRegFifoConfig = 0x08;
const uint8_t kRegMode = 0x09;
const uint8_t kRegConverter = 0x0A;
const uint8_t kRegRedCurrent = 0x0C;
const uint8_t kRegInfraredCurrent = 0x0D;
const uint8_t kRegTemperature = 0x1F;  // whole degrees, then sixteenths
const uint8_t kRegStartTemperature = 0x21;
const uint8_t kRegPart = 0xFF;

const uint8_t kTemperatureReady = 0x02;

bool is_running = false;
uint32_t last_sample_us = 0;
uint32_t temperature_asked_us = 0;

void write_register(uint8_t address, uint8_t value) {
  Wire.beginTransmission(kAddress);
  Wire.write(address);
  Wire.write(value);
  Wire.endTransmission();
}

bool read_registers(uint8_t address, uint8_t* values, uint8_t count) {
  Wire.beginTransmission(kAddress);
  Wire.write(address);
  if (Wire.endTransmission(false) != 0 || Wire.requestFrom(kAddress, count) != count) {
    return false;
  }
  for (uint8_t i = 0; i < count; ++i) {
    values[i] = Wire.read();
  }
  return true;
}

void empty_fifo() {
  for (uint8_t i = 0; i < 3; ++i) {
    write_register(kRegWritePointer + i, 0);
  }
}

bool start_sensor() {
  uint8_t part = 0;
  if (!read_registers(kRegPart, &part, 1) || part != kExpectedPart) {
    return false;
  }
  write_register(kRegMode, 0x40);  // reset
  delay(100);
  write_register(kRegFifoConfig, 0x40);  // the mean of 4 conversions makes a sample
  write_register(kRegConverter, 0x4F);   // 8192 nA full scale, 400 conversions a second, 18 bits
  write_register(kRegRedCurrent, kLedCurrent);
  write_register(kRegInfraredCurrent, kLedCurrent);
  write_register(kRegEnable2, kTemperatureReady);
  write_register(kRegMode, 0x03);  // red and infrared
  empty_fifo();
  last_sample_us = micros();
  return true;
}

uint32_t light_in(const uint8_t* bytes) {
  return (uint32_t(bytes[0] & 0x03) << 16) | (uint32_t(bytes[1]) << 8) | bytes[2];
}

// A conversion takes about 30 ms, so it is asked for on one line and printed on a later one.
void print_temperature(uint32_t now_us) {
  uint8_t bytes[2];
  if (now_us - temperature_asked_us >= kSecondUs) {
    temperature_asked_us = now_us;
    write_register(kRegStartTemperature, 1);
  } else if (read_registers(kRegStatus2, bytes, 1) && (bytes[0] & kTemperatureReady) &&
             read_registers(kRegTemperature, bytes, 2)) {
    Serial.print(",temp:");
    Serial.print(int8_t(bytes[0]) + (bytes[1] & 0x0F) / 16.0, 2);
  }
}

bool print_sample(uint32_t time_us) {
  uint8_t bytes[6];
  if (!read_registers(kRegFifoData, bytes, 6)) {
    return false;
  }
  Serial.print("t_us:");
  Serial.print(time_us);
  Serial.print(",red:");
  Serial.print(light_in(bytes + (kSwapRedAndInfrared ? 3 : 0)));
  Serial.print(",ir:");
  Serial.print(light_in(bytes + (kSwapRedAndInfrared ? 0 : 3)));
  print_temperature(time_us);
  Serial.println();
  return true;
}

// Returns false if the sensor has stopped answering or sampling, as after a loose wire.
bool print_waiting_samples() {
  uint8_t pointers[3];
  if (!read_registers(kRegWritePointer, pointers, 3)) {
    return false;
  }
  const uint32_t now_us = micros();
  if (pointers[1] != 0) {  // it overflowed, so the times of its samples are not known
    empty_fifo();
    last_sample_us = now_us;
    return true;
  }
  for (uint8_t left = (pointers[0] - pointers[2]) & (kFifoSamples - 1); left > 0; --left) {
    last_sample_us = now_us - (left - 1) * kSamplePeriodUs;
    if (!print_sample(last_sample_us)) {
      return false;
    }
  }
  return now_us - last_sample_us < kSecondUs;
}

void setup() {
  Serial.begin(115200);
  Wire.begin();
  Wire.setClock(400000);
}

void loop() {
  is_running = is_running ? print_waiting_samples() : start_sensor();
  if (!is_running) {
    Serial.println("The sensor does not answer; check its wiring and power.");
    delay(500);
  }
}
