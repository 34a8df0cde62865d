#include "print.h"

#include "generated/csr.h"

#define FULL_SCALE_LOG2 30
#define LOG_FRAC 10

static void put(char letter)
{
    while (REGISTER(CSR_UART_TXFULL_ADDR)) continue;
    REGISTER(CSR_UART_RXTX_ADDR) = (uint8_t)letter;
}

static void put_digits(uint32_t number)
{
    if (number >= 10) put_digits(number / 10);
    put((char)('0' + number % 10));
}

// Each squaring of the mantissa gives one more bit.
static int32_t log2_fixed(uint32_t value)
{
    int32_t log = 31;
    for (; log && !(value >> 31); log--) value <<= 1;
    for (int bit = 0; bit < LOG_FRAC; bit++) {
        value = (value >> 16) * (value >> 16);
        log = 2 * log + (int32_t)(value >> 31);
        if (!(value >> 31)) value <<= 1;
    }
    return log;
}

void print(const char *text)
{
    for (; *text; text++) {
        if (*text == '\n') put('\r');
        put(*text);
    }
}

void print_number(const char *label, uint32_t number)
{
    print(label);
    put_digits(number);
}

void print_power(const char *label, uint32_t power)
{
    int32_t log = log2_fixed(power) - (FULL_SCALE_LOG2 << LOG_FRAC);
    uint32_t tenths = ((uint32_t)(log < 0 ? -log : log) * 30103 / 1000 + (1 << (LOG_FRAC - 1))) >> LOG_FRAC;
    print(label);
    print_number(log < 0 ? "-" : "", tenths / 10);
    print_number(".", tenths % 10);
}
