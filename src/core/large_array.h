/* Arrays that are filled once and read once, where faulting in small pages would cost more than the work. Free them
 * with free(). */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* NULL only when out of memory. */
void *LargeArrayCreate(size_t count, size_t item_bytes);

/* Grows the array whose pointer is at `pointer` to hold `count` items. False when out of memory. */
bool LargeArrayReserve(void *pointer, size_t *capacity, size_t count, size_t item_bytes);

/* Asks for huge pages under an array that has not been touched. */
void LargeArrayAdvise(void *array, size_t bytes);
