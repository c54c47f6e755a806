/* The two functions of each format. The first tells it by its content, and notes no fault. */
#pragma once

#include "io/read/reader.h"

bool IsMatrixMarket(const Source *source);
bool ReadMatrixMarket(Source *source, Sink *sink);

bool IsElsi(const Source *source);
bool ReadElsi(Source *source, Sink *sink);

bool IsPetscBinary(const Source *source);
bool ReadPetscBinary(Source *source, Sink *sink);

bool IsPexsiBinary(const Source *source);
bool ReadPexsiBinary(Source *source, Sink *sink);

bool IsPexsiText(const Source *source);
bool ReadPexsiText(Source *source, Sink *sink);

bool IsWannier90(const Source *source);
bool ReadWannier90(Source *source, Sink *sink);

bool IsWannier90Tb(const Source *source);
bool ReadWannier90Tb(Source *source, Sink *sink);

bool IsWannierTools(const Source *source);
bool ReadWannierTools(Source *source, Sink *sink);

bool IsAbacusSparse(const Source *source);
bool ReadAbacusSparse(Source *source, Sink *sink);

bool IsAbacusDense(const Source *source);
bool ReadAbacusDense(Source *source, Sink *sink);

bool IsDftbRealSpace(const Source *source);
bool ReadDftbRealSpace(Source *source, Sink *sink);

bool IsDftbSquare(const Source *source);
bool ReadDftbSquare(Source *source, Sink *sink);

bool IsCp2kText(const Source *source);
bool IsCp2kBinary(const Source *source);
bool ReadCp2k(Source *source, Sink *sink);

bool IsCp2kCells(const Source *source);
bool ReadCp2kCells(Source *source, Sink *sink);

bool IsSiestaHsx(const Source *source);
bool ReadSiestaHsx(Source *source, Sink *sink);

bool IsSiestaTshs(const Source *source);
bool ReadSiestaTshs(Source *source, Sink *sink);

bool IsNpz(const Source *source);
bool ReadNpz(Source *source, Sink *sink);
