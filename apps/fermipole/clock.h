/* The program's clock. */
#pragma once

/* Seconds since the first call, which the program makes as it starts. */
double ProgramSeconds(void);
