/* A band's strips, between the front and their keepers' panels. Collective on the grid's rows. */
#pragma once

#include "selinv/shared/shared_band.h"

void StripsLoad(const SharedBand *band, Fidelity fidelity);
void StripsStore(const SharedBand *band, Fidelity fidelity);
