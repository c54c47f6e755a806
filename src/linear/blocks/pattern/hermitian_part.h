/* (X + X^H) / 2 of a distributed matrix on a pencil's pattern. */
#pragma once

#include "linear/base/mail.h"

/* In place, for all channels. Collective. */
PetscErrorCode TakeHermitianPart(Mail *mail, const Pencil *local, double *values);
