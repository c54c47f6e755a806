/* Which rank should hold each row, so that every rank has one compact region of the material. */
#pragma once

#include "linear/base/mail.h"
#include "linear/blocks/pattern/halo.h"

/* *rank is NULL if the rows are well enough where they are. Otherwise the caller frees it. Collective. */
PetscErrorCode RegionsChoose(Mail *mail, const Pencil *local, const Halo *halo, const RowValues *values,
                             int32_t **rank);
