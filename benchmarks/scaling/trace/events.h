/* A rank's trace is a file of these events, in the order in which they happened. */
#pragma once

#include <stdint.h>

typedef enum {
  EVENT_PHASE,        /* `name` begins here; it is empty where a phase ends */
  EVENT_MEMBER,       /* `peer` is the world rank of the next member of the communicator that follows */
  EVENT_COMMUNICATOR, /* `comm` is made of the members just listed */
  EVENT_SEND,         /* sends and receives only begin here */
  EVENT_RECEIVE,
  EVENT_WAIT, /* `peer` is the number of the event that began the transfer */
  EVENT_BARRIER,
  EVENT_BROADCAST, /* `peer` is the root */
  EVENT_REDUCE,
  EVENT_GATHER, /* from here on `bytes` is a rank's part, and the mean if the parts differ */
  EVENT_SCATTER,
  EVENT_ALLGATHER,
  EVENT_ALLTOALL,
  EVENT_REDUCE_SCATTER,
  EVENT_ALLREDUCE, /* `bytes` is the whole again */
  EVENT_SCAN,
  EVENT_END
} EventKind;

enum { WORLD_ID = 0, COLLECTIVE_TAG = 1 << 30 };

typedef struct {
  double seconds; /* of processor time outside MPI, since the event before */
  union {
    int64_t bytes;
    char name[8]; /* cut short, and then not ended by a zero */
  };
  int32_t kind, comm, peer, tag;
} Event;
