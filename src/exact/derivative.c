#include "exact/derivative.h"

/* f (1 - f) = Re sum w / (x - z) to 4e-9 on the whole real line, so the spectrum's bounds play no part. It is even,
 * and each row stands for z, w and for -conj z, -conj w. The poles are those of the Caratheodory-Fejer approximation
 * of degree 6 in x^2, and the weights minimise the largest error. */
static const double complex pairs[DERIVATIVE_POLES / 2][2] = {
    {0.0209081845614454 + 3.1410524725987 * I, -47.764377260025 - 0.00110331296049443 * I},
    {1.39793780540744 + 7.94439513712702 * I, -0.173717010303557 - 0.167323403608044 * I},
    {5.30789446192166 + 9.82072190450972 * I, -3.74725040429708e-05 + 0.00927192322142948 * I},
};

PetscErrorCode ElectronDerivative(const ExactProblem *problem, double mu, double *derivative)
{
  PetscFunctionBeginUser;
  const Settings *settings = problem->settings;
  Shift shifts[DERIVATIVE_POLES];
  Traces traces[DERIVATIVE_POLES];
  for (int j = 0; j < DERIVATIVE_POLES; j++)
    shifts[j] = (Shift){.beta = settings->beta, .mu = mu, .z = j % 2 ? -conj(pairs[j / 2][0]) : pairs[j / 2][0]};
  PetscCall(EngineInvert(problem->engine, "dN/dmu", DERIVATIVE_POLES, shifts, settings->tolerance / 100,
                         (InverseSink){0}, traces));
  double sum = 0;
  for (int j = 0; j < DERIVATIVE_POLES; j++) {
    PetscCheck(traces[j].residual <= settings->tolerance, problem->engine->comm, FP_ERR_NUMERICAL,
               "rounding errors of about %.1e in dN/dmu exceed the tolerance %.1e: raise -tol above that",
               traces[j].residual, settings->tolerance);
    sum += creal((j % 2 ? -conj(pairs[j / 2][1]) : pairs[j / 2][1]) * traces[j].trace);
  }
  *derivative = settings->spin * settings->beta * fmax(sum, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}
