/* Numbers as text, byte for byte as printf gives them in the C locale, in a fraction of its time. Each function writes
 * at `text`, which has room for DECIMAL_ROOM bytes, and returns the end. No terminating zero is promised. */
#pragma once

#include <stdint.h>

enum { DECIMAL_ROOM = 32 };

char *DecimalInteger(char *text, uint64_t value);
char *DecimalGeneral(char *text, double value);    /* %.17g */
char *DecimalScientific(char *text, double value); /* %.16e */
