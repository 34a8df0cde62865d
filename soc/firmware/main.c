// Calibrates the canceller on a link that it knows nothing of, and reports what that gained.

#include "generated/csr.h"
#include "generated/mem.h"
#include "generated/soc.h"
#include "print.h"
#include "wsaf_driver.h"

#define SWEEPS 64           // 4.4 ms, which is plenty for this link's strong distortion
#define LEARNING (6 * 30720) // samples
#define LOSSES (WSAF_FLAGS_TX_OVERFLOW | WSAF_FLAGS_RX_OVERFLOW | WSAF_FLAGS_TX_MISSING | WSAF_FLAGS_RX_MISSING)

static wsaf_device canceller;
static volatile uint32_t losses, restarts;

static uint32_t bus_read(void *base, uint32_t address)
{
    return wsaf_read(base, address);
}

static void bus_write(void *base, uint32_t address, uint32_t word)
{
    wsaf_write(base, address, word);
}

static const wsaf_bus bus = {bus_read, bus_write, (void *)CANCELLER_BASE};

__attribute__((interrupt("machine"), aligned(4))) static void on_interrupt(void)
{
    uint32_t flags = wsaf_take_flags(&canceller);
    losses += (flags & LOSSES) != 0;
    restarts += (flags & WSAF_FLAGS_RESTART) != 0;
}

static void enable_interrupts(void)
{
    wsaf_enable_irq(&canceller, LOSSES | WSAF_FLAGS_RESTART);
    REGISTER(CSR_CANCELLER_EV_ENABLE_ADDR) = 1;
    __asm__ volatile("csrw mtvec, %0" ::"r"(on_interrupt));
    __asm__ volatile("csrw 0xBC0, %0" ::"r"(1 << CANCELLER_INTERRUPT)); // the VexRiscv's mask
    __asm__ volatile("csrs mie, %0" ::"r"(1 << 11));                    // external interrupts
    __asm__ volatile("csrs mstatus, 8");
}

static void wait(uint32_t samples)
{
    uint32_t start = bus_read(bus.context, WSAF_BEATS_ADDR);
    while (bus_read(bus.context, WSAF_BEATS_ADDR) - start < samples) continue;
}

static uint32_t output_power(int bypass)
{
    wsaf_set_mode(&canceller, bypass ? WSAF_MODE_BYPASS : 0, WSAF_MODE_BYPASS);
    wait(2 * METER_SAMPLES + 256); // for a whole period of the meter that began after the change
    return REGISTER(CSR_METER_POWER_ADDR);
}

static wsaf_result start(void)
{
    wsaf_calibration found;
    wsaf_result result = wsaf_open(&canceller, &bus);
    if (result) return result;
    enable_interrupts();
    if (!CALIBRATE) return WSAF_OK;
    result = wsaf_calibrate(&canceller, SWEEPS, &found);
    if (result) return result;
    print_number("tx_delay=", found.tx_delay);
    print_number(" tx_gain=", found.tx_gain);
    print_number(" rx_gain=", found.rx_gain);
    print("\n");
    return WSAF_OK;
}

int main(void)
{
    wsaf_result result = start();
    if (result) {
        print("error: ");
        print(wsaf_explain(result));
        print("\n");
        return 1;
    }
    for (wait(LEARNING);; wait(1000 * 30720)) {
        uint32_t before = output_power(1), after = output_power(0);
        print_number("losses=", losses);
        print_number(" restarts=", restarts);
        print_power("\nbefore_db=", before);
        print_power(" after_db=", after);
        print("\n");
    }
}
