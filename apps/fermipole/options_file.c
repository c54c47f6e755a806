#include "options_file.h"

#include "command.h"
#include "saved_text.h"

#include <ctype.h>
#include <errno.h>
#include <strings.h>

enum { DEEPEST_NESTING = 8, MOST_BYTES = 1 << 20 };

/* Rank 0 gathers the words, each with its final 0. */
typedef struct {
  FILE *words;
  Failure *failure;
  int depth;
} Expansion;

typedef struct {
  char *next;
  int line;
  bool line_starts, quoted; /* these describe the word that was last taken */
} WordScanner;

/* Ends the next word in place. NULL at the end. A quote that opens a word runs to the same quote on that line. */
static char *TakeWord(WordScanner *scanner)
{
  char *next = scanner->next;
  scanner->line_starts = !scanner->line;
  scanner->line += !scanner->line;
  for (; (*next && strchr(" \t\n#", *next)) || (next[0] == '\\' && next[1] == '\n');
       next += *next == '#' ? strcspn(next, "\n") : 1)
    if (*next == '\n') scanner->line++, scanner->line_starts |= next == scanner->next || next[-1] != '\\';
  if (!*next) return NULL;
  const size_t quoted_length = *next == '"' || *next == '\'' ? strcspn(next + 1, (char[]){*next, '\n', '\0'}) : 0;
  scanner->quoted = quoted_length && next[1 + quoted_length] == *next;
  const size_t length = scanner->quoted ? quoted_length : strcspn(next, " \t\n#");
  scanner->next = next + length + 2 * scanner->quoted;
  /* The word moves back by one, over what was passed, so that its end does not overwrite the separator. */
  char *word = memmove(next - 1, next + scanner->quoted, length);
  word[length] = '\0';
  return word;
}

static bool IsOption(const char *word)
{
  return word[0] == '-' && (isalpha((unsigned char)word[1]) || word[1] == '-') && strcasecmp(word, "-inf") != 0;
}

static bool IsYaml(const char *path)
{
  const char *dot = strrchr(path, '.');
  return dot && (strcmp(dot, ".yaml") == 0 || strcmp(dot, ".yml") == 0);
}

static void Put(Expansion *expansion, const char *word)
{
  fwrite(word, 1, strlen(word) + 1, expansion->words);
}

static PetscErrorCode PutFile(Expansion *expansion, const char *path);

/* PETSc's "alias -new -old" is kept as three words, which OptionsFileExpand takes out. */
static PetscErrorCode PutWords(Expansion *expansion, const char *path, char *text)
{
  WordScanner scanner = {.next = text};
  const char *option = NULL; /* that may still take a value */
  for (const char *word; (word = TakeWord(&scanner));) {
    const bool is_option = !scanner.quoted && IsOption(word);
    if (option && strcmp(option, "-options_file") == 0) {
      PetscCall(PutFile(expansion, is_option ? NULL : word));
      option = NULL;
      continue;
    }
    if (scanner.line_starts && strcasecmp(word, "alias") == 0)
      word = "-alias";
    else if (!is_option && !option)
      return FailureRefuse(expansion->failure,
                           "%s, line %d: \"%.60s\" belongs to no option. An option starts with -, a value with spaces "
                           "needs quotes, and a comment starts with #",
                           path, scanner.line, word);
    option = is_option ? word : NULL;
    if (strcmp(word, "-options_file") != 0) Put(expansion, word);
  }
  return option && strcmp(option, "-options_file") == 0 ? PutFile(expansion, NULL) : PETSC_SUCCESS;
}

static PetscErrorCode PutText(Expansion *expansion, const char *path, const unsigned char *bytes, size_t count)
{
  char *text = SavedTextToUtf8(bytes, count);
  if (!text)
    return FailureRefuse(expansion->failure, "-options_file %s is not text: give a file of options such as -kT 0.01",
                         path);
  PetscErrorCode status = PETSC_SUCCESS;
  if (IsYaml(path) || strncmp(text + 1, "%YAML", 5) == 0 || strncmp(text + 1, "---", 3) == 0) {
    Put(expansion, "-options_file");
    Put(expansion, path);
  } else {
    expansion->depth++;
    status = PutWords(expansion, path, text);
    expansion->depth--;
  }
  free(text);
  return status;
}

static PetscErrorCode PutFile(Expansion *expansion, const char *path)
{
  Failure *failure = expansion->failure;
  if (!path) return FailureRefuse(failure, "-options_file needs a file name after it");
  if (expansion->depth == DEEPEST_NESTING || ftell(expansion->words) > DEEPEST_NESTING * MOST_BYTES)
    return FailureRefuse(
        failure, "-options_file %s is reached through too many other options files: check that none names itself",
        path);
  FILE *file = fopen(path, "rb");
  unsigned char *bytes = file ? malloc(MOST_BYTES + 1) : NULL;
  const size_t count = bytes ? fread(bytes, 1, MOST_BYTES + 1, file) : 0;
  PetscErrorCode status;
  if (!bytes || ferror(file))
    status = FailureRefuse(failure, "cannot read -options_file %s: %s", path, strerror(errno));
  else if (count > MOST_BYTES)
    status = FailureRefuse(failure,
                           "-options_file %s is longer than the limit of 1 MB: check that it is the right file", path);
  else
    status = PutText(expansion, path, bytes, count);
  free(bytes);
  if (file) fclose(file);
  return status;
}

static PetscErrorCode Gather(int argc, char **argv, Failure *failure, char **words, size_t *bytes)
{
  Expansion expansion = {open_memstream(words, bytes), failure, 0};
  if (!expansion.words) return FP_ERR_MEMORY;
  PetscErrorCode status = PETSC_SUCCESS;
  for (int i = 0; i < argc && !status; i++) {
    if (strcmp(argv[i], "-options_file") == 0)
      status = PutFile(&expansion, argv[++i]);
    else
      Put(&expansion, argv[i]);
  }
  fclose(expansion.words);
  return status;
}

PetscErrorCode OptionsFileExpand(int *argc, char ***argv, Failure *failure)
{
  static char *words, **arguments;
  int rank, files = 0;
  size_t bytes = 0;
  for (int i = 1; i < *argc; i++) files += strcmp((*argv)[i], "-options_file") == 0;
  if (!files) return PETSC_SUCCESS;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  int outcome[2] = {rank == 0 ? (int)Gather(*argc, *argv, failure, &words, &bytes) : 0};
  outcome[1] = (int)bytes;
  MPI_Bcast(outcome, 2, MPI_INT, 0, MPI_COMM_WORLD);
  if (outcome[0]) return (PetscErrorCode)outcome[0];
  if (rank > 0) words = malloc((size_t)outcome[1]);
  if (!words || !(arguments = calloc((size_t)outcome[1] + 1, sizeof *arguments))) return FP_ERR_MEMORY;
  MPI_Bcast(words, outcome[1], MPI_CHAR, 0, MPI_COMM_WORLD);
  int count = 0;
  for (char *word = words; word < words + outcome[1]; word += strlen(word) + 1) {
    arguments[count++] = word;
    if (count < 3 || strcmp(arguments[count - 3], "-alias") != 0) continue;
    count -= 3;
    PetscCall(PetscOptionsSetAlias(NULL, arguments[count + 1], word));
  }
  arguments[count] = NULL;
  *argc = count;
  *argv = arguments;
  return PETSC_SUCCESS;
}
