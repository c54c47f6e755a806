/* What the wrappers of MPI's functions share. One thread of a rank calls MPI. */
#pragma once

#include "events.h"

#include <mpi.h>
#include <stdbool.h>

/* Enter and Leave bracket a call of MPI, whose time is not the program's. */
void Enter(void);
int Leave(int code);
double SecondsWorked(void);
double ProcessorSeconds(void);

/* For a call that only looks, and so goes on with the wait of the calls before it. Says whether the rank has
 * worked since the last call. */
bool EnterToLook(void);
bool OnlyLooks(void);

/* The event's number. Nothing is kept unless FERMIPOLE_TRACE names a folder. */
int32_t Record(EventKind kind, MPI_Comm comm, int peer, int tag, int64_t bytes);
Event *Recorded(int32_t number);
bool IsRecording(void);

/* Collective operations on one rank are no events. */
void RecordCollective(EventKind kind, MPI_Comm comm, int root, int64_t bytes);

/* A collective operation that does not block is recorded when it is complete. */
void Postpone(MPI_Request request, EventKind kind, MPI_Comm comm, int root, int64_t bytes);

int64_t Bytes(int64_t count, MPI_Datatype type);

/* Ends the job. */
void GiveUp(const char *why);

/* Doubles an array that is full. Ends the job if there is no memory. */
void *WithRoom(void *array, int32_t used, int32_t *room, size_t item);
