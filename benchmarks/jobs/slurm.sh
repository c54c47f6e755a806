#!/bin/bash
# Runs fermipole under Slurm, and requeues the job shortly before its time limit so that it resumes from a checkpoint.
#
#   sbatch --ntasks=64 --time=4:00:00 slurm.sh solve -lattice 2048x2048 -beta 1052 -mu 1.5 -density density.txt
#
# Slurm runs a copy of this file from its spool, so it stands alone. docs/batch.md lists the variables that it reads.
#SBATCH --job-name=fermipole
#SBATCH --output=fermipole-%j.log
#SBATCH --open-mode=append
#SBATCH --requeue
#SBATCH --signal=B:USR1@300
set -u

say() { echo "slurm.sh: $*" >&2; }
refuse() { say "error: $*"; exit 2; }

[[ ${SLURM_JOB_ID-} && $# -gt 0 ]] || refuse "submit this file: sbatch [OPTIONS] slurm.sh solve [FERMIPOLE OPTIONS]"
program=${FERMIPOLE:-fermipole}
command -v "$program" >/dev/null || refuse "there is no program $program: set FERMIPOLE to its path"
restarts=${SLURM_RESTART_COUNT:-0}
most_restarts=${FERMIPOLE_MAX_RESTARTS:-20}
[[ $most_restarts =~ ^(0|[1-9][0-9]*)$ ]] || refuse "FERMIPOLE_MAX_RESTARTS=$most_restarts is not a count"

# With only --nodes there is no SLURM_NTASKS, and the tasks of each node come in a list such as 32(x3),16.
count_tasks() {
  local list=${SLURM_TASKS_PER_NODE:-1} total=0
  while [[ $list =~ ^,?([0-9]+)(\(x([0-9]+)\))?(.*) ]]; do
    total=$((total + BASH_REMATCH[1] * ${BASH_REMATCH[3]:-1})) list=${BASH_REMATCH[4]}
  done
  echo "$total"
}
read -ra launcher <<<"${FERMIPOLE_LAUNCHER:-mpirun -n ${SLURM_NTASKS:-$(count_tasks)}}"
export OMP_NUM_THREADS=${OMP_NUM_THREADS:-${SLURM_CPUS_PER_TASK:-1}}

# One element of an array has the number of the whole array, which would requeue them all.
job=$SLURM_JOB_ID
[[ ${SLURM_ARRAY_JOB_ID-} ]] && job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID

# Only `solve` can resume. The warning would kill any other command, which is better left to use its last minutes.
if [[ $1 != solve ]]; then
  trap '' USR1
  "${launcher[@]}" "$program" "$@"
  exit
fi
own_checkpoint=fermipole-$job.ckpt
for word; do [[ $word == -checkpoint ]] && own_checkpoint=; done
[[ $own_checkpoint ]] && set -- "$@" -checkpoint "$own_checkpoint"

# Launchers pass USR1 on to the ranks and wait, whereas after TERM they kill them. TERM means scancel or preemption,
# and then it is for Slurm to say whether the job runs again.
warned='' cancelled='' child=''
trap 'warned=1 interrupted=1; kill -USR1 "$child" 2>/dev/null' USR1
trap 'cancelled=1 interrupted=1; kill -USR1 "$child" 2>/dev/null' TERM
say "job $job, run $((restarts + 1)), $(date)"
"${launcher[@]}" "$program" "$@" &
child=$!
interrupted=1
while [[ $interrupted ]]; do
  interrupted=
  wait "$child"
  status=$?
done

[[ $status == 0 && $own_checkpoint ]] && rm -f -- "$own_checkpoint"
# A warning that comes before the program can catch it kills the program, with nothing lost.
[[ $warned && $status == $((128 + $(kill -l USR1))) ]] && status=75
[[ $status == 75 && $warned && ! $cancelled ]] || exit "$status"

by_hand="submit it again${own_checkpoint:+ with -checkpoint $own_checkpoint} to resume"
if ((restarts >= most_restarts)); then
  say "error: unfinished after $restarts restarts, the limit set by FERMIPOLE_MAX_RESTARTS: $by_hand"
else
  say "requeueing job $job"
  scontrol requeue "$job" || say "error: Slurm did not requeue the job: $by_hand"
fi
exit 75
