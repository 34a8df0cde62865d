// wsaf_axi from reset, at the orders of verilated.py. An order is three 32-bit words: its kind and
// two arguments. Beats follow the order that sends them.

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "Vtop.h"

namespace {

enum Kind : uint32_t { SEND, RECEIVE, READ, WRITE };
constexpr int SETTLE = 256;       // clocks for the last beat to reach the output and the status
constexpr int PATIENCE = 100000;  // clocks with no handshake that count as a hang

struct Beat {
    uint64_t data, tags;  // TLAST, and TUSER above it
};

Vtop* top;
std::vector<Beat> output;

void tick() {
    if (top->m_axis_tvalid)
        output.push_back({top->m_axis_tdata, top->m_axis_tlast | uint64_t{top->m_axis_tuser} << 1});
    top->aclk = 1;
    top->eval();
    top->aclk = 0;
    top->eval();
}

// Every output of wsaf_axi comes from a register, so it is known before the inputs are.
void until(const uint8_t& high) {
    for (int clocks = 0; !high; tick())
        if (++clocks > PATIENCE) std::exit(1);
}

void settle() {
    for (int clock = 0; clock < SETTLE; clock++) tick();
}

void send(uint32_t count) {
    std::vector<Beat> beats(count);
    if (std::fread(beats.data(), sizeof(Beat), count, stdin) != count) std::exit(1);
    for (const Beat& beat : beats) {
        top->s_axis_tvalid = 1;
        top->s_axis_tdata = beat.data;
        top->s_axis_tlast = beat.tags & 1;
        top->s_axis_tuser = beat.tags >> 1;
        until(top->s_axis_tready);
        tick();
    }
    top->s_axis_tvalid = 0;
    until(top->s_axis_tready);
    settle();
}

void answer(uint32_t first, uint32_t second) {
    const uint32_t words[] = {first, second};
    std::fwrite(words, sizeof words, 1, stdout);
}

void receive() {
    until(top->s_axis_tready);
    settle();
    answer(output.size(), 0);
    std::fwrite(output.data(), sizeof(Beat), output.size(), stdout);
    output.clear();
}

void access(bool write, uint32_t address, uint32_t word) {
    top->s_axil_awaddr = top->s_axil_araddr = address;
    top->s_axil_wdata = word;
    top->s_axil_awvalid = top->s_axil_wvalid = write;
    top->s_axil_arvalid = !write;
    until(write ? top->s_axil_awready : top->s_axil_arready);
    tick();
    top->s_axil_awvalid = top->s_axil_wvalid = top->s_axil_arvalid = 0;
    until(write ? top->s_axil_bvalid : top->s_axil_rvalid);
    answer(write ? top->s_axil_bresp : top->s_axil_rresp, top->s_axil_rdata);
    tick();
}

}  // namespace

int main() {
    Vtop design;
    top = &design;
    top->s_axil_wstrb = 0xF;
    top->s_axil_bready = top->s_axil_rready = top->m_axis_tready = 1;
    top->eval();
    settle();
    top->aresetn = 1;
    settle();
    for (uint32_t order[3]; std::fread(order, sizeof order, 1, stdin); std::fflush(stdout)) {
        if (order[0] == SEND) send(order[1]);
        else if (order[0] == RECEIVE) receive();
        else access(order[0] == WRITE, order[1], order[2]);
    }
}
