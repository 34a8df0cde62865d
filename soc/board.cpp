// Runs board.v, and copies its UART to standard output. Time is counted in periods of the PLL's VCO.
//
// Arguments: the time to stop at, the length of a bit, and the dividers of the PLL's three outputs.

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "Vtop.h"

namespace {

constexpr uint64_t RESET_TIME = 1000;

class Receiver {
  public:
    explicit Receiver(uint64_t bit_time) : bit_time_(bit_time) {}

    void watch(uint64_t now, bool line) {
        if (!bits_left_) {
            if (!line) bits_left_ = 9, middle_ = now + 3 * bit_time_ / 2;
        } else if (now >= middle_) {
            middle_ += bit_time_;
            if (--bits_left_) {
                letter_ = letter_ >> 1 | line << 7;
            } else {
                std::putchar(line ? letter_ : '?');
                std::fflush(stdout);
            }
        }
    }

  private:
    uint64_t bit_time_, middle_ = 0;
    int bits_left_ = 0;
    uint8_t letter_ = 0;
};

}  // namespace

int main(int count, char** arguments) {
    if (count != 6) return 2;
    uint64_t numbers[5], phases[3] = {};
    for (int k = 0; k < 5; k++) numbers[k] = std::strtoull(arguments[k + 1], nullptr, 10);
    const uint64_t end = numbers[0], *dividers = numbers + 2;
    Receiver receiver(numbers[1]);
    Vtop board;
    for (uint64_t now = 0; now < end; now++) {
        uint8_t rising = 0;
        for (int k = 0; k < 3; k++)
            if (++phases[k] == dividers[k]) phases[k] = 0, rising |= 1 << k;
        if (!rising) continue;
        // Nothing acts on a falling edge, so a clock may fall when another rises.
        board.button = now < RESET_TIME;
        if (board.pll_clocks & rising) {
            board.pll_clocks = 0;
            board.eval();
        }
        board.pll_clocks = rising;
        board.eval();
        if (!board.button) receiver.watch(now, board.uart);
    }
}
