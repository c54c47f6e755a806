/* A message is a run of letters. A letter is a column without the blocks that were left out, and then what the receiver
 * needs to number them. In the inverse that is their ids, which take the place of the local numbers. An
 * empty message calls the factorisation off. */
#include "incomplete/column_post.h"

enum { FULL_MESSAGE = 200000 }; /* bytes */

/* Starts the end of a letter of the factor. The blocks that it has come first. */
typedef struct {
  int64_t count;
  struct {
    BlockName name;
    double weight;
  } block[];
} Introductions;

typedef struct {
  Scratch letters;
  size_t length;
  uint32_t due;     /* when it needs the first of them */
  double strongest; /* the score of its first block in the column in hand */
  int32_t served;   /* the number of the column that it was last among the receivers of */
  int rank;
} Peer;

struct ColumnPostData {
  IndexMap peer_of_rank;
  Scratch peers, receivers, places;
  int peer_count, receiver_count;
  int32_t columns;

  /* The first `flying` buffers are being sent, and the rest are spare. */
  Scratch buffers, requests;
  int flying, buffer_count;
  MPI_Datatype unit;

  int *sent, received; /* messages of this phase; the former by rank */
};

PetscErrorCode PostCreate(Incomplete incomplete)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(&incomplete->post));
  PetscCall(PetscCalloc1(incomplete->ranks, &incomplete->post->sent));
  PetscCallMPI(MPI_Type_contiguous(COLUMN_ALIGNMENT, MPI_BYTE, &incomplete->post->unit));
  PetscCallMPI(MPI_Type_commit(&incomplete->post->unit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PostDestroy(Incomplete incomplete)
{
  PetscFunctionBeginUser;
  ColumnPost post = incomplete->post;
  if (!post) PetscFunctionReturn(PETSC_SUCCESS);
  for (int p = 0; p < post->peer_count; p++) ScratchDestroy(&((Peer *)post->peers.data)[p].letters);
  for (int b = 0; b < post->buffer_count; b++) ScratchDestroy((Scratch *)post->buffers.data + b);
  Scratch *all[] = {&post->peers, &post->receivers, &post->places, &post->buffers, &post->requests};
  for (size_t s = 0; s < sizeof all / sizeof *all; s++) ScratchDestroy(all[s]);
  IndexMapDestroy(&post->peer_of_rank);
  PetscCallMPI(MPI_Type_free(&post->unit));
  PetscCall(PetscFree(post->sent));
  PetscCall(PetscFree(incomplete->post));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginColumn(ColumnPost post, const BlockColumn *column)
{
  post->columns = post->columns % INT32_MAX + 1;
  post->receiver_count = 0;
  return ScratchReserve(&post->places, column->count * sizeof(int32_t));
}

static PetscErrorCode AddReceiver(ColumnPost post, PostKind kind, BlockName user, double score)
{
  PetscFunctionBeginUser;
  const int rank = user.owner;
  int p = IndexMapFind(&post->peer_of_rank, rank);
  if (p < 0) {
    CheckMemory(IndexMapSet(&post->peer_of_rank, rank, p = post->peer_count));
    PetscCall(ScratchReserve(&post->peers, (p + 1) * sizeof(Peer)));
    PetscCall(ScratchReserve(&post->receivers, (p + 1) * sizeof(int)));
    ((Peer *)post->peers.data)[post->peer_count++] = (Peer){.due = UINT32_MAX, .rank = rank};
  }
  Peer *peer = (Peer *)post->peers.data + p;
  peer->due = PetscMin(peer->due, PostTime(kind, user));
  if (peer->served == post->columns) PetscFunctionReturn(PETSC_SUCCESS);
  peer->served = post->columns;
  peer->strongest = score;
  ((int *)post->receivers.data)[post->receiver_count++] = p;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Peer *Receiver(ColumnPost post, int r)
{
  return (Peer *)post->peers.data + ((int *)post->receivers.data)[r];
}

static size_t IntroductionBytes(int64_t count)
{
  return ColumnAligned(sizeof(Introductions) + count * sizeof((Introductions *)NULL)->block[0]);
}

static Introductions *IntroductionsOf(const BlockColumn *letter)
{
  return (Introductions *)ColumnBlock(letter, letter->count);
}

/* With the blocks at the first `count` of the post's places, and room after them. */
static PetscErrorCode WriteLetter(Incomplete incomplete, Peer *peer, const BlockColumn *column, int32_t count,
                                  size_t room, BlockColumn **written)
{
  PetscFunctionBeginUser;
  const int32_t *places = incomplete->post->places.data;
  const size_t bytes = column->block_bytes, start = peer->length;
  peer->length += ColumnBytes(count, bytes) + room;
  PetscCall(ScratchReserve(&peer->letters, peer->length));
  BlockColumn *letter = *written = (BlockColumn *)((char *)peer->letters.data + start);
  *letter = *column;
  letter->count = count;
  memcpy(ColumnBlock(letter, PIVOT_BLOCK), ColumnBlock(column, PIVOT_BLOCK), 2 * bytes);
  for (int32_t p = 0; p < count; p++) {
    const Coupling coupling = column->coupling[places[p]];
    letter->coupling[p] = (Coupling){coupling.score, KnownBlocks(incomplete)[coupling.block].name.id};
    ColumnNorms(letter)[p] = ColumnNorms(column)[places[p]];
    memcpy(ColumnBlock(letter, p), ColumnBlock(column, places[p]), bytes);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PostFactorColumn(Incomplete incomplete, const BlockColumn *column, double least_term)
{
  PetscFunctionBeginUser;
  ColumnPost post = incomplete->post;
  const KnownBlock *blocks = KnownBlocks(incomplete);
  PetscCall(BeginColumn(post, column));
  for (const Coupling *coupling = column->coupling; coupling < column->coupling + column->count; coupling++)
    if (coupling->block >= incomplete->pattern->own)
      PetscCall(AddReceiver(post, POST_FACTOR, blocks[coupling->block].name, CouplingScore(*coupling)));
  for (int r = 0; r < post->receiver_count; r++) {
    Peer *peer = Receiver(post, r);
    int32_t *places = post->places.data, sent = 0, end = column->count;
    for (int32_t place = 0; place < column->count; place++) {
      const Coupling coupling = column->coupling[place];
      const bool is_used =
          CouplingScore(coupling) * peer->strongest >= least_term || blocks[coupling.block].name.owner == peer->rank;
      places[is_used ? sent++ : --end] = place;
    }
    BlockColumn *letter;
    PetscCall(WriteLetter(incomplete, peer, column, sent, IntroductionBytes(column->count), &letter));
    Introductions *introductions = IntroductionsOf(letter);
    introductions->count = column->count;
    for (int32_t p = 0; p < column->count; p++) {
      introductions->block[p].name = blocks[column->coupling[places[p]].block].name;
      introductions->block[p].weight = blocks[column->coupling[places[p]].block].weight;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PostInverseColumn(Incomplete incomplete, int32_t block)
{
  PetscFunctionBeginUser;
  ColumnPost post = incomplete->post;
  const KnownBlock *blocks = KnownBlocks(incomplete);
  const BlockColumn *column = blocks[block].column;
  const Update *updates = incomplete->own[block].updates.data;
  if (!blocks[block].users) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(BeginColumn(post, column));
  for (const Update *update = updates; update < updates + incomplete->own[block].update_count; update++)
    if (update->block >= incomplete->pattern->own)
      PetscCall(AddReceiver(post, POST_INVERSE, blocks[update->block].name, 0));
  for (int r = 0; r < post->receiver_count; r++) {
    Peer *peer = Receiver(post, r);
    int32_t *places = post->places.data, sent = 0;
    for (int32_t place = 0; place < column->count; place++)
      if (blocks[column->coupling[place].block].users & UserBit(peer->rank)) places[sent++] = place;
    BlockColumn *letter;
    PetscCall(WriteLetter(incomplete, peer, column, sent, 0, &letter));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFactorLetter(Incomplete incomplete, BlockColumn *column, size_t *bytes)
{
  PetscFunctionBeginUser;
  const Introductions *introductions = IntroductionsOf(column);
  int32_t block;
  for (int32_t p = 0; p < introductions->count; p++) {
    PetscCall(EliminationKnowBlock(incomplete, introductions->block[p].name, &block));
    KnownBlocks(incomplete)[block].weight = introductions->block[p].weight;
    KnownBlocks(incomplete)[block].users |= UserBit(column->name.owner);
    if (p < column->count) column->coupling[p].block = block;
  }
  PetscCall(EliminationKnowBlock(incomplete, column->name, &block));
  PetscCall(EliminationRecord(incomplete, block, column));
  *bytes = ColumnBytes(column->count, column->block_bytes) + IntroductionBytes(introductions->count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A block that is not known here gets the number after the last, which never has a slot. */
static void ReadInverseLetter(Incomplete incomplete, BlockColumn *column, size_t *bytes)
{
  for (Coupling *coupling = column->coupling; coupling < column->coupling + column->count; coupling++) {
    const int32_t block = EliminationFindBlock(incomplete, coupling->block);
    coupling->block = block < 0 ? incomplete->known : block;
  }
  KnownBlocks(incomplete)[EliminationFindBlock(incomplete, column->name.id)].column = column;
  *bytes = ColumnBytes(column->count, column->block_bytes);
}

static PetscErrorCode Take(Incomplete incomplete, MPI_Message *message, const MPI_Status *status, char **letters,
                           size_t *length)
{
  PetscFunctionBeginUser;
  int units;
  PetscCallMPI(MPI_Get_count(status, incomplete->post->unit, &units));
  *length = (size_t)units * COLUMN_ALIGNMENT;
  if (units) PetscCall(ColumnPoolTake(&incomplete->copies, *length, (void **)letters));
  PetscCallMPI(MPI_Mrecv(*letters, units, incomplete->post->unit, message, MPI_STATUS_IGNORE));
  incomplete->post->received++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Receive(Incomplete incomplete, PostKind kind, int *has_come)
{
  PetscFunctionBeginUser;
  MPI_Message message;
  MPI_Status status;
  char *letters = NULL;
  size_t length;
  PetscCallMPI(MPI_Improbe(MPI_ANY_SOURCE, kind, incomplete->comm, has_come, &message, &status));
  if (!*has_come) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Take(incomplete, &message, &status, &letters, &length));
  incomplete->is_called_off |= !length;
  for (size_t at = 0, bytes = 0; at < length; at += bytes) {
    if (kind == POST_FACTOR)
      PetscCall(ReadFactorLetter(incomplete, (BlockColumn *)(letters + at), &bytes));
    else
      ReadInverseLetter(incomplete, (BlockColumn *)(letters + at), &bytes);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SwapScratch(Scratch *a, Scratch *b)
{
  const Scratch first = *a;
  *a = *b;
  *b = first;
}

static PetscErrorCode ReclaimBuffers(ColumnPost post)
{
  PetscFunctionBeginUser;
  MPI_Request *requests = post->requests.data;
  Scratch *buffers = post->buffers.data;
  int finished = 0;
  if (!post->flying) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ScratchReserve(&post->places, post->flying * sizeof(int)));
  PetscCallMPI(MPI_Testsome(post->flying, requests, &finished, post->places.data, MPI_STATUSES_IGNORE));
  for (int b = post->flying - 1; b >= 0; b--) {
    if (requests[b] != MPI_REQUEST_NULL) continue;
    requests[b] = requests[--post->flying];
    SwapScratch(&buffers[b], &buffers[post->flying]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Dispatch(Incomplete incomplete, PostKind kind, Peer *peer)
{
  PetscFunctionBeginUser;
  ColumnPost post = incomplete->post;
  if (post->flying == post->buffer_count) PetscCall(ReclaimBuffers(post));
  if (post->flying == post->buffer_count) {
    PetscCall(ScratchReserve(&post->buffers, (post->flying + 1) * sizeof(Scratch)));
    PetscCall(ScratchReserve(&post->requests, (post->flying + 1) * sizeof(MPI_Request)));
    ((Scratch *)post->buffers.data)[post->buffer_count++] = (Scratch){0};
  }
  Scratch *buffer = (Scratch *)post->buffers.data + post->flying;
  if (peer->length) SwapScratch(buffer, &peer->letters);
  PetscCallMPI(MPI_Isend(buffer->data, (int)(peer->length / COLUMN_ALIGNMENT), post->unit, peer->rank, kind,
                         incomplete->comm, (MPI_Request *)post->requests.data + post->flying++));
  post->sent[peer->rank]++;
  peer->length = 0;
  peer->due = UINT32_MAX;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PostSend(Incomplete incomplete, PostKind kind, uint32_t time)
{
  PetscFunctionBeginUser;
  Peer *peers = incomplete->post->peers.data;
  for (int p = 0; p < incomplete->post->peer_count; p++)
    if (peers[p].length && (peers[p].due <= time || peers[p].length >= FULL_MESSAGE))
      PetscCall(Dispatch(incomplete, kind, &peers[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PostReceive(Incomplete incomplete, PostKind kind)
{
  PetscFunctionBeginUser;
  for (int has_come = true; has_come;) PetscCall(Receive(incomplete, kind, &has_come));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PostAwait(Incomplete incomplete, PostKind kind)
{
  PetscFunctionBeginUser;
  PetscCall(PostSend(incomplete, kind, UINT32_MAX));
  for (int has_come = false; !has_come;) PetscCall(Receive(incomplete, kind, &has_come));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PostCallOff(Incomplete incomplete)
{
  PetscFunctionBeginUser;
  for (int rank = 0; rank < incomplete->ranks; rank++)
    if (rank != incomplete->rank) PetscCall(Dispatch(incomplete, POST_FACTOR, &(Peer){.rank = rank}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Discard(Incomplete incomplete)
{
  PetscFunctionBeginUser;
  ColumnPost post = incomplete->post;
  int coming;
  PetscCallMPI(MPI_Reduce_scatter_block(post->sent, &coming, 1, MPI_INT, MPI_SUM, incomplete->comm));
  while (post->received < coming) {
    MPI_Message message;
    MPI_Status status;
    char *letters = NULL;
    size_t length;
    ColumnPoolReset(&incomplete->copies);
    PetscCallMPI(MPI_Mprobe(MPI_ANY_SOURCE, POST_FACTOR, incomplete->comm, &message, &status));
    PetscCall(Take(incomplete, &message, &status, &letters, &length));
  }
  /* Or a message of the next factorisation might be taken for one of these. */
  PetscCallMPI(MPI_Barrier(incomplete->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PostFinish(Incomplete incomplete, bool was_called_off)
{
  PetscFunctionBeginUser;
  ColumnPost post = incomplete->post;
  if (was_called_off) PetscCall(Discard(incomplete));
  PetscCallMPI(MPI_Waitall(post->flying, post->requests.data, MPI_STATUSES_IGNORE));
  PetscCall(PetscArrayzero(post->sent, incomplete->ranks));
  post->flying = post->received = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
