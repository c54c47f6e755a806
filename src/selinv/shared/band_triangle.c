#include "selinv/shared/band_triangle.h"

static int GridSize(const SharedBand *band)
{
  return band->line[ALONG_ROW].ranks * band->line[DOWN_COLUMN].ranks;
}

static int OwnRank(const SharedBand *band)
{
  return band->line[DOWN_COLUMN].own * band->line[ALONG_ROW].ranks + band->line[ALONG_ROW].own;
}

static int Leader(const SharedBand *band)
{
  return (band->front->front->first_pivot % GridSize(band) + band->begin / band->front->cyclic.band_tiles) %
         GridSize(band);
}

bool LeadsBand(const SharedBand *band)
{
  return Leader(band) == OwnRank(band);
}

/* Where each rank's tiles lie in the messages, in doubles. */
typedef struct {
  const SharedBand *band;
  int *counts, *starts;
} Parts;

static Parts ListParts(const SharedBand *band)
{
  const int ranks = GridSize(band);
  int *counts = memset(band->selinv->shared.counts, 0, (size_t)ranks * sizeof(int));
  for (int32_t i = band->begin; i < band->end; i++)
    for (int32_t j = band->begin; j <= i; j++)
      counts[TileHolder(&band->front->cyclic, i, j)] += band->panel.sides * TILE_DOUBLES;
  StartsOfCounts(ranks, counts, counts + ranks);
  return (Parts){band, counts, counts + ranks};
}

static void CopyOwnPart(const Parts *parts, bool to_messages)
{
  const SharedBand *band = parts->band;
  Column *next = band->messages + parts->starts[OwnRank(band)] / COLUMN_DOUBLES;
  for (int32_t i = band->begin; i < band->end; i++)
    for (int32_t j = band->begin; j <= i; j++)
      for (int side = 0; side < band->panel.sides && HoldsTile(&band->front->cyclic, i, j); side++, next += TILE)
        BandCopyTiles(band, CyclicTile(band->front, side, i, j), next, 1, to_messages);
}

static void CopyAllParts(const Parts *parts, bool to_panel)
{
  const SharedBand *band = parts->band;
  int *next = memcpy(parts->starts + GridSize(band), parts->starts, (size_t)GridSize(band) * sizeof(int));
  for (int32_t i = band->begin; i < band->end; i++) {
    for (int32_t j = band->begin; j <= i; j++) {
      int *at = &next[TileHolder(&band->front->cyclic, i, j)];
      for (int side = 0; side < band->panel.sides; side++, *at += TILE_DOUBLES)
        BandCopyTiles(band, band->messages + *at / COLUMN_DOUBLES,
                      FrontTile(&band->panel, side, i - band->begin, j - band->begin), 1, to_panel);
    }
  }
}

/* Along the rows and then down the columns: on a whole grid, Open MPI would pass so few tiles through the first rank.
 */
void TriangleLoad(const SharedBand *band)
{
  const BandLine *row = &band->line[ALONG_ROW], *column = &band->line[DOWN_COLUMN];
  const Parts parts = ListParts(band);
  const int first = column->own * row->ranks;
  int *row_counts = parts.starts + GridSize(band), *row_starts = row_counts + column->ranks;
  CopyOwnPart(&parts, true);
  NoteMpi(band->selinv, MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DOUBLE, band->messages, parts.counts + first,
                                       parts.starts + first, MPI_DOUBLE, row->comm));
  memset(row_counts, 0, (size_t)column->ranks * sizeof *row_counts);
  for (int rank = 0; rank < GridSize(band); rank++) row_counts[rank / row->ranks] += parts.counts[rank];
  StartsOfCounts(column->ranks, row_counts, row_starts);
  NoteMpi(band->selinv, MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DOUBLE, band->messages, row_counts, row_starts, MPI_DOUBLE,
                                       column->comm));
  CopyAllParts(&parts, true);
}

void TriangleStore(const SharedBand *band)
{
  for (int side = 0; side < band->panel.sides; side++)
    for (int32_t i = band->begin; i < band->end; i++)
      for (int32_t j = band->begin; j <= i; j++)
        if (HoldsTile(&band->front->cyclic, i, j))
          BandCopyTiles(band, CyclicTile(band->front, side, i, j),
                        FrontTile(&band->panel, side, i - band->begin, j - band->begin), 1, false);
}

void TriangleSum(const SharedBand *band)
{
  const int doubles = (int)TriangleColumns(band->panel.pivot_tiles) * COLUMN_DOUBLES;
  for (int side = 0; side < band->panel.sides; side++) {
    Column *terms = band->panel.panel[side];
    NoteMpi(band->selinv, MPI_Reduce(LeadsBand(band) ? MPI_IN_PLACE : terms, terms, doubles, MPI_DOUBLE, MPI_SUM,
                                     Leader(band), band->all));
  }
}

void TriangleScatter(const SharedBand *band)
{
  const Parts parts = ListParts(band);
  void *own = LeadsBand(band) ? MPI_IN_PLACE : band->messages + parts.starts[OwnRank(band)] / COLUMN_DOUBLES;
  if (LeadsBand(band)) CopyAllParts(&parts, false);
  NoteMpi(band->selinv, MPI_Scatterv(band->messages, parts.counts, parts.starts, MPI_DOUBLE, own,
                                     parts.counts[OwnRank(band)], MPI_DOUBLE, Leader(band), band->all));
  CopyOwnPart(&parts, false);
}
