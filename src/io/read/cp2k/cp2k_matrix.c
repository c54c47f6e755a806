/* A CP2K file that is a matrix by itself: at the Gamma point, or at one k point. */
#include "io/read/cp2k/cp2k_triplets.h"
#include "io/read/readers.h"

bool IsCp2kText(const Source *source)
{
  return Cp2kHasLines(source);
}

bool IsCp2kBinary(const Source *source)
{
  return Cp2kHasRecords(source);
}

bool ReadCp2k(Source *source, Sink *sink)
{
  Cp2kSurvey survey = {0};
  sink->facts.maybe_triangle = sink->facts.size_from_entries = true;
  if (strstr(source->path, "_K_")) FactsNote(&sink->facts, "%s is one k point, taken alone", source->path);
  if (!Cp2kSurveyFile(source, &sink->request, &survey)) return false;
  if (!sink->request.slices && !CheckShape(source, 0, survey.n, survey.n, 0)) return false;
  return sink->begin(sink, survey.n, (double)survey.entries * PetscMax(sink->request.slices, 1)) &&
         Cp2kReadFile(source, survey.n, 0, false, sink);
}
