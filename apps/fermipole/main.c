/* The fermipole program: starts MPI and PETSc, and runs a subcommand. */
#include "clock.h"
#include "command.h"
#include "failure.h"
#include "interrupt.h"
#include "listener.h"
#include "options_file.h"
#include "progress.h"

#include <signal.h>
#include <unistd.h>

static const Command *const commands[] = {
    &solve_command,
    &poles_command,
    &dos_command,
    &convert_command,
};
enum { COMMANDS = sizeof commands / sizeof *commands };

static void PrintHelp(void)
{
  printf("Usage: [mpirun -n N] fermipole COMMAND [OPTIONS]\n\n"
         "Finite-temperature density matrices of sparse Hamiltonians, without diagonalising.\n\n");
  for (int c = 0; c < COMMANDS; c++) printf("  %-10s%s\n", commands[c]->name, commands[c]->summary);
  printf("\nExample: fermipole solve -lattice 32x32 -beta 1052 -mu 2\n"
         "`fermipole COMMAND -help` lists a command's options. -options_file, -log_view and -mat_mumps_* work too.\n");
}

/* The index of the word, with one dash or two, or 0. */
static int FindWord(int argc, char **argv, const char *word)
{
  for (int i = 1; i < argc; i++)
    if (argv[i][0] == '-' && strcmp(argv[i] + 1 + (argv[i][1] == '-'), word) == 0) return i;
  return 0;
}

static PetscErrorCode Run(int argc, char **argv, Failure *failure)
{
  const Command *command = NULL;
  for (int c = 0; c < COMMANDS && argc > 1; c++)
    if (strcmp(argv[1], commands[c]->name) == 0) command = commands[c];

  /* Before PETSc starts, because it would answer these itself. */
  int rank;
  const char *version;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (FindWord(argc, argv, "help") || FindWord(argc, argv, "h") || (argc == 2 && strcmp(argv[1], "help") == 0)) {
    if (rank == 0 && command) CommandPrintHelp(command);
    if (rank == 0 && !command) PrintHelp();
    return PETSC_SUCCESS;
  }
  if (FindWord(argc, argv, "version")) {
    PetscCall(FPGetVersion(&version));
    if (rank == 0) printf("fermipole %s\n", version);
    return PETSC_SUCCESS;
  }
  if (argc == 1) return FailureRefuse(failure, "no command was given: see `fermipole -help`");
  if (!command) return FailureRefuse(failure, "unknown command \"%s\": see `fermipole -help`", argv[1]);
  PetscCall(OptionsFileExpand(&argc, &argv, failure));

  /* PETSc's handlers would print a traceback for a batch system's signal. */
  PetscCall(PetscOptionsSetValue(NULL, "-no_signal_handler", NULL));
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  const char *operands[MOST_OPERANDS] = {NULL};
  PetscCall(CommandCheckArguments(command, argc - 2, argv + 2, operands));
  PetscCall(command->Run(operands));
  PetscCheck(ListenerFlush(), MPI_COMM_SELF, FP_ERR_DISK, "cannot write to standard output");
  PetscCall(PetscFinalize());
  return PETSC_SUCCESS;
}

/* Without a launcher Open MPI need not start a daemon. All such runs then have one name for their temporary folder, and
 * one that ends could remove it under one that starts, so none is made. */
static void PrepareToRunAlone(void)
{
  if (getenv("PMIX_RANK") || getenv("PMI_RANK") || getenv("OMPI_COMM_WORLD_RANK")) return;
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
}

int main(int argc, char **argv)
{
  int provided, rank;
  Failure failure = {0};
  InterruptCatch(FindWord(argc, argv, "checkpoint"));
  signal(SIGPIPE, SIG_IGN);
  signal(SIGXFSZ, SIG_IGN); /* a limit on file size then fails the write, which is reported */
  PrepareToRunAlone();
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  ProgramSeconds();
  FailureWatch(&failure);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  InterruptSpeak(rank == 0);
  if (rank == 0) ProgressStart();
  const PetscErrorCode code = Run(argc, argv, &failure);
  ProgressEnd();
  InterruptSpeak(false);
  const int status = FailureConclude(&failure, code);
  MPI_Finalize();
  return status;
}
