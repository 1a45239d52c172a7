// As much of an Arduino, with a MAX30102 on its I2C bus, as the sketch uses.
//
// Sample number n reads as 70000 + n in red and 200000 + n in infrared. The board's clock wraps
// after two seconds, and from second 4 to second 5 the sensor has no power.
#pragma once

#include <array>
#include <cstdint>
#include <cstdio>
#include <deque>
#include <vector>

inline uint64_t elapsed_us = 0;

inline uint32_t micros() { return static_cast<uint32_t>(elapsed_us - 2'000'000); }
inline void delay(unsigned ms) { elapsed_us += 1000ULL * ms; }

struct SerialPort {
  void begin(long) {}
  void print(const char* text) { std::printf("%s", text); }
  void print(uint32_t number) { std::printf("%u", number); }
  void print(double number, int digits) { std::printf("%.*f", digits, number); }
  void println(const char* text = "") { std::printf("%s\r\n", text); }
};

class Max30102 {
 public:
  // Catches up with the clock, and returns whether the chip has power.
  bool run() {
    if (elapsed_us / 1'000'000 == 4) {
      *this = Max30102{};
      return false;
    }
    constexpr std::array<int, 8> kRatesHz{50, 100, 200, 400, 800, 1000, 1600, 3200};
    const uint64_t period_us =
        (1'000'000 << (registers_[8] >> 5)) / kRatesHz[registers_[10] >> 2 & 7];
    const bool is_lit = registers_[9] == 3 && registers_[12] > 0 && registers_[13] > 0;
    for (; sampled_us_ + period_us <= elapsed_us; sampled_us_ += period_us) {
      if (is_lit) {
        push(static_cast<uint32_t>(sampled_us_ / period_us));
      }
    }
    if (registers_[0x21] == 1 && elapsed_us - asked_us_ >= 29'000) {
      registers_[0x21] = 0;
      registers_[1] = registers_[3] & 2;
      registers_[0x1F] = 31;
      registers_[0x20] = 4;
    }
    return true;
  }

  void write(uint8_t address, uint8_t value) {
    registers_[address] = value;
    if (address == 0x21) {
      asked_us_ = elapsed_us;
    } else if (address == 4) {
      fifo_.clear();
    }
  }

  uint8_t read(uint8_t address) {
    const uint8_t value = address == 7 ? fifo_.at(0) : registers_[address];
    if (address == 7) {
      fifo_.pop_front();
      registers_[6] = (registers_[6] + (fifo_.size() % 6 == 0)) % 32;
    } else if (address == 1) {
      registers_[1] = 0;
    }
    return address == 0xFF ? 0x15 : value;
  }

 private:
  void push(uint32_t number) {
    for (const uint32_t light : {70'000 + number, 200'000 + number}) {
      for (const int shift : {16, 8, 0}) {
        fifo_.push_back(static_cast<uint8_t>((light | 0xFC0000) >> shift));  // top bits are unused
      }
    }
    registers_[4] = (registers_[4] + 1) % 32;
  }

  std::array<uint8_t, 256> registers_{};
  std::deque<uint8_t> fifo_;
  uint64_t sampled_us_ = elapsed_us;
  uint64_t asked_us_ = 0;
};

class I2cBus {
 public:
  void begin() {}
  void setClock(long) {}
  void beginTransmission(uint8_t address) {
    address_ = address;
    sent_.clear();
  }
  void write(uint8_t value) { sent_.push_back(value); }

  uint8_t endTransmission(bool = true) {
    elapsed_us += 100;
    if (address_ != 0x57 || !chip_.run()) {
      return 2;
    }
    next_ = sent_.at(0);
    if (sent_.size() == 2) {
      chip_.write(next_, sent_[1]);
    }
    return 0;
  }

  uint8_t requestFrom(uint8_t, uint8_t count) { return count; }
  uint8_t read() { return chip_.read(next_ == 7 ? next_ : next_++); }

 private:
  Max30102 chip_;
  std::vector<uint8_t> sent_;
  uint8_t address_ = 0;
  uint8_t next_ = 0;
};

inline SerialPort Serial;
inline I2cBus Wire;

void setup();
void loop();

int main() {
  for (setup(); elapsed_us < 8'000'000;) {
    loop();
  }
}
