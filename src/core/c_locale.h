/* Files and options always use a decimal point, whatever locale the caller has set. The switch affects this thread
 * only. */
#pragma once

#include <locale.h>

/* Returns what to pass to LocaleRestore. */
static inline locale_t LocaleUseC(void)
{
  const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  return plain ? uselocale(plain) : (locale_t)0;
}

static inline void LocaleRestore(locale_t previous)
{
  if (previous) freelocale(uselocale(previous));
}
