// Clocks the core as fast as it takes samples, on blocks of samples from standard input.
//
// A request is a count, the control ports (16 bytes each), then x and y for each sample.
// The reply is a count, that many outputs, then the learnt state's ports. Words are 64 bits,
// little-endian.

#include <cstdint>
#include <cstdio>
#include <cstring>
#include <vector>

#include "Vtop.h"
#include "ports.h"  // CONTROLS(apply) and LEARNT(apply): apply(port) for each such port; CLOCKS

namespace {

struct Beat {
    uint64_t x, y;
};

bool receive(void* data, size_t size) { return std::fread(data, 1, size, stdin) == size; }
void send(const void* data, size_t size) { std::fwrite(data, 1, size, stdout); }

template <typename Port>
void receive_port(Port& port) {
    char bytes[16] = {};
    static_assert(sizeof port <= sizeof bytes, "a control port is wider than its slot");
    receive(bytes, sizeof bytes);
    std::memcpy(&port, bytes, sizeof port);
}

template <typename Port>
void send_port(const Port& port) {
    const uint64_t size = sizeof port;
    send(&size, sizeof size);
    send(&port, size);
}

}  // namespace

int main() {
    Vtop core;
    std::vector<Beat> beats;
    std::vector<uint64_t> outputs;
    auto clock = [&] {
        core.clk = 0;
        core.eval();
        if (core.out_valid && !core.rst) outputs.push_back(core.out);
        core.clk = 1;
        core.eval();
    };

    core.rst = 1;
    clock();
    core.rst = 0;
    core.out_ready = 1;
    core.freeze = core.bypass = core.clear = core.load = 0;

    for (uint64_t count; receive(&count, sizeof count);) {
#define RECEIVE(port) receive_port(core.port);
        CONTROLS(RECEIVE)
        beats.resize(count);
        if (!receive(beats.data(), count * sizeof(Beat))) return 1;

        outputs.clear();
        core.in_valid = 1;
        for (const Beat& beat : beats) {
            if (!core.in_ready) break;  // the core must never stall here; the host misses outputs
            core.x = beat.x;
            core.y = beat.y;
            for (int tick = 0; tick < CLOCKS; ++tick) clock();
        }
        core.in_valid = 0;
        for (int idle = 0; idle < 4; ++idle) clock();

        count = outputs.size();
        send(&count, sizeof count);
        send(outputs.data(), count * sizeof(uint64_t));
#define SEND(port) send_port(core.port);
        LEARNT(SEND)
        std::fflush(stdout);
    }
    core.final();
    return 0;
}
