#include "selinv/shared/band_strips.h"

#include "selinv/shared/parcels.h"

/* The strips between the ranks of a grid row that hold their tiles and those that keep them. A message goes by strip,
 * side and tile. */
typedef struct {
  const SharedBand *band;
  bool to_panel;
  int holder[BAND_TILES];
  int32_t held; /* the band's tile columns on this rank */
  Parcels parcels;
} StripMove;

static void MoveHeldTiles(const StripMove *move)
{
  const SharedBand *band = move->band;
  const BandLine *row = &band->line[ALONG_ROW];
  for (int32_t k = 0; k < row->count; k++) {
    const int keeper = row->strip[k].keeper;
    for (int side = 0; side < band->panel.sides; side++) {
      Column *tiles = band->front->panel[side] + band->starts[k].panel + TILE * (band->passed - move->held);
      const Stripe stripe = TileStripe(band->selinv, tiles, move->held);
      if (keeper != row->own && move->to_panel) ParcelPut(&move->parcels, keeper, &stripe);
      if (keeper != row->own && !move->to_panel) ParcelTake(&move->parcels, keeper, &stripe, false);
      for (int32_t t = 0, next = 0; keeper == row->own && t < band->panel.pivot_tiles; t++)
        if (move->holder[t] == row->own)
          BandCopyTiles(band, tiles + TILE * next++, KeptStrip(band, side, row->strip[k].place) + t * TILE, 1,
                        move->to_panel);
    }
  }
}

static void MoveKeptTiles(const StripMove *move)
{
  const SharedBand *band = move->band;
  for (int32_t k = 0; k < KeptStrips(band); k++) {
    for (int side = 0; side < band->panel.sides; side++) {
      for (int32_t t = 0; t < band->panel.pivot_tiles; t++) {
        const Stripe tile = TileStripe(band->selinv, KeptStrip(band, side, k) + t * TILE, 1);
        if (move->holder[t] == band->line[ALONG_ROW].own) continue;
        if (move->to_panel)
          ParcelTake(&move->parcels, move->holder[t], &tile, false);
        else
          ParcelPut(&move->parcels, move->holder[t], &tile);
      }
    }
  }
}

static void MoveStrips(const SharedBand *band, bool to_panel, Fidelity fidelity)
{
  const BandLine *row = &band->line[ALONG_ROW];
  const int bytes = band->panel.sides * StripeBytes(TILE, TILE);
  StripMove move = {
      .band = band, .to_panel = to_panel, .parcels = ParcelsBegin(band->selinv, 0, row->comm, row->ranks, row->own)};
  int *of_kept = move.parcels.room[to_panel ? INCOMING : OUTGOING],
      *of_held = move.parcels.room[to_panel ? OUTGOING : INCOMING];
  for (int32_t t = 0; t < band->panel.pivot_tiles; t++) {
    move.holder[t] = CycleOwner(band->front->cyclic.columns, band->begin + t);
    move.held += move.holder[t] == row->own;
    of_kept[move.holder[t]] += KeptStrips(band) * bytes;
  }
  for (int rank = 0; rank < row->ranks; rank++) of_held[rank] = row->kept[rank] * move.held * bytes;
  of_kept[row->own] = of_held[row->own] = 0;
  ParcelsOpen(&move.parcels, row->parcels, fidelity);
  (to_panel ? MoveHeldTiles : MoveKeptTiles)(&move);
  ParcelsSend(&move.parcels);
  ParcelsReceive(&move.parcels);
  (to_panel ? MoveKeptTiles : MoveHeldTiles)(&move);
  ParcelsEnd(&move.parcels);
}

void StripsLoad(const SharedBand *band, Fidelity fidelity)
{
  MoveStrips(band, true, fidelity);
}

void StripsStore(const SharedBand *band, Fidelity fidelity)
{
  MoveStrips(band, false, fidelity);
}
