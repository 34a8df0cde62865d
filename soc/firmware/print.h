// Text on the UART, with no C library.

#ifndef PRINT_H
#define PRINT_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

void print(const char *text);
void print_number(const char *label, uint32_t number);

// A mean of I^2 + Q^2, in dB over that of full scale in one part, to a tenth.
void print_power(const char *label, uint32_t power);

#endif
