/* A band's triangle, between the front and the panels. */
#pragma once

#include "selinv/shared/shared_band.h"

/* One rank finishes the triangle of the inverse. They take turns. */
bool LeadsBand(const SharedBand *band);

/* Every rank has the same triangle in its panel, and puts its own tiles back. */
void TriangleStore(const SharedBand *band);

/* The rest is collective on the grid. This gives every rank the triangle. */
void TriangleLoad(const SharedBand *band);

/* These add up the panels' triangles in the leader's, and put that into the front. */
void TriangleSum(const SharedBand *band);
void TriangleScatter(const SharedBand *band);
