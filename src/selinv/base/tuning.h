/* Every value that was chosen by measurement. None of them changes a result beyond the error allowed. */
#pragma once

/* Blocks of rows that are alike but not the same */
enum { BLOCK_MOST_ROWS = 32, BLOCK_LEAST_ENTRIES = 16 };
#define BLOCK_GROWTH 1.1 /* the union of their patterns, over the shortest of them */

/* Ordering */
enum {
  LEVEL_FUNCTIONS = 8,                /* graph distances that each part keeps as candidates for its separator */
  LEAF_ROWS = 32,                     /* a part of at most this many rows is not dissected */
  SEARCH_MIN_VERTICES = 256,          /* a smaller part makes do with the distances that it inherits, */
  SEARCH_MIN_STENCIL_VERTICES = 8192, /* and on a stencil those stay straight, */
  SEARCHED_STENCIL_PARTS = 8          /* though the first few parts are always worth a search */
};
/* Scotch is tried too when one matrix takes more flops than this for each edge of the graph, since only then can a
 * better ordering repay Scotch's time. On a stencil the level sets are hard to beat, so the bar is higher. */
#define SCOTCH_FLOPS_PER_EDGE 3e3
#define SCOTCH_FLOPS_PER_STENCIL_EDGE 2e5
#define RETRIAL_FLOPS_PER_EDGE 4e5 /* and times k for Scotch's trial k, with another seed and balance */
#define MOST_TRIALS 4
#define STENCIL_SHARE 0.8 /* of the largest degree is the mean one in a stencil, */
#define STENCIL_DEGREE 6  /* and that is at most this */

/* Ordering by many ranks */
enum {
  WHOLE_EDGES = 1 << 16,         /* one rank orders a graph of up to so many edges */
  DOMAIN_LEAST_EDGES = 1 << 11,  /* no domain is cut that has about so many */
  SCOTCH_LEAST_RANKS = 16,       /* PT-Scotch runs on so many, */
  SCOTCH_EDGES_A_RANK = 1 << 16, /* or on one for so many edges */
  SEARCH_ROUND_VERTICES = 1024,  /* that a rank visits between two exchanges, */
  SEARCH_ROUND_LEVELS = 8,       /* and as many more for each vertex that it starts from */
  SEARCH_ROUNDS_A_CHECK = 4,     /* of whether all ranks have finished */
  CUT_BINS = 2048,               /* candidate levels of one function, in all parts together, */
  CUT_LEAST_BINS = 32,           /* and in each */
  CUT_MOST_DEPTH = 32,
  UNREACHED_SHARE = 16,  /* pieces that no landmark sees are parted off if they have one in so many rows */
  SKELETON_SHARES = 1024 /* a subtree with one in so many parts of the work is known to all ranks only in sum, */
};
enum { SKELETON_SHARES_A_RANK = 8 }; /* or in so many for each rank */
#define DOMAIN_EXCESS 1.4            /* rows of a domain over those of a rank */
#define DOMAIN_MOST_EXCESS 4

#define SWEEP_PRODUCTS                                                                                                 \
  1.15 /* over those of the dissection, at which screening and wider fronts still make it quicker */

#define SWEEP_LEAST_PRODUCTS 0.1 /* for a row, over the square of the first separator */

/* Neighbours are put side by side in a graph of at least this mean degree, if the search is cheap beside a factor. */
enum { LOCALITY_LEAST_DEGREE = 12, LOCALITY_PRODUCTS_PER_STEP = 10 };

/* Amalgamation. Times are in units of one product of two tiles. */
#define TIME_PER_FRONT 4.0
#define TIME_PER_DIAGONAL_TILE 8.0
#define TIME_PER_PANEL_TILE 2.5
#define TIME_PER_UPDATE_TILE 1.5
#define TIME_PER_LARGE_UPDATE_TILE 2.5 /* out of the cache, and beside products that are screened */
#define DOMINANT_CHILD_SHARE 0.9 /* a wide child joins its parent only if it has this share of the work below it */
enum { NARROW_FRONT_PIVOTS = 24 };

/* Dense fronts, in tiles. A strip of a band fits the first cache level, and two square blocks the second. */
enum { BAND_TILES = 16, BLOCK_TILES = 16, THREAD_BLOCK_TILES = 4 };

/* Screening. Measuring the tiles repays only in a front and a band of these many tiles, and above rounding. */
enum { SCREEN_LEAST_TILES = 12, SCREEN_LEAST_BAND = 2 };
#define SCREEN_LEAST_TOLERANCE 1e-16
#define ROUGH_PRODUCT_GAIN                                                                                             \
  8e6 /* a product in single precision errs as if one this many times smaller were left out                            \
       */

/* How far ahead the factor of small fronts is fetched into the cache. */
enum { PREFETCH_COLUMNS = 32 };

/* Threads take whole subtrees of at most 1 / (SUBTREES_PER_THREAD x threads) of the rank's work. */
enum { SUBTREES_PER_THREAD = 4 };

/* Pivoting. A pivot is stable if no multiplier exceeds 1 / PIVOT_THRESHOLD. */
#define PIVOT_THRESHOLD 0.5
#define PAIR_CANCELLATION 0.5 /* the determinant of a 2 x 2 pivot keeps this share of its off-diagonal product */
enum {
  PANEL_WINDOW = 32,                /* candidates that are tried together, in whole tiles */
  PANEL_COLUMNS = 2 * PANEL_WINDOW, /* with a partner for each */
  PIVOT_PASSES = 2                  /* over a front's candidates before the rest are delayed */
};

/* Groups */
#define MOST_IMBALANCE 0.2     /* between the two halves of a set of ranks */
#define TIME_PER_SENT_TILE 8.0 /* there and back, in the units of the amalgamation */
#define HALF_SCREENED_ROWS 1e3 /* in a front of this size, screening saves half of the products' time */
enum {
  GRID_ASPECT = 3,         /* the most rows that a grid has for each column */
  BANDS_PER_GRID_LINE = 3, /* across a shared front, since every rank repeats their triangles */
  LEAST_SHARED_BAND = 3,   /* tiles */
  STRIPE_PREFETCH_COLUMNS = 16,
  SUMMED_STRIPS = 64,        /* the most whose sums wait to be sent */
  EXCHANGE_ENTRIES = 1 << 15 /* that a rank sends in one round of an assembly */
};
