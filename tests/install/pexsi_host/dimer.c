/* Prints the band energy of two electrons in the levels -1 and 1, at kT = 1. */
#include <c_pexsi_interface.h>
#include <stdio.h>

int main(int argc, char **argv)
{
  PPEXSIOptions options;
  double DM[2], mu, electrons, energy = 0;
  int info, rounds;
  MPI_Init(&argc, &argv);
  PPEXSISetDefaultOptions(&options);
  options.temperature = 1;
  const PPEXSIPlan plan = PPEXSIPlanInitialize(MPI_COMM_WORLD, 1, 1, -1, &info);
  PPEXSILoadRealHSMatrix(plan, options, 2, 2, 2, 2, (int[]){1, 2, 3}, (int[]){2, 1}, (double[]){1, 1}, 1, NULL, &info);
  PPEXSIDFTDriver2(plan, &options, 2, &mu, &electrons, &rounds, &info);
  PPEXSIRetrieveRealDM(plan, DM, &energy, &info);
  printf("%.12f\n", energy);
  PPEXSIPlanFinalize(plan, &info);
  return MPI_Finalize();
}
