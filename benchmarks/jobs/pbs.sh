#!/bin/bash
# Runs fermipole under PBS, stops it shortly before the wall time ends, and submits a job that resumes it.
#
#   pbs.sh -l select=2:ncpus=32:mpiprocs=32 -l walltime=4:00:00 -- solve -lattice 2048x2048 -beta 1052 -mu 1.5
#
# qsub has no portable way to pass arguments, so this file submits a copy of itself that holds them.
# docs/batch.md lists the variables that it reads.
#PBS -N fermipole
#PBS -S /bin/bash
#PBS -j oe
#PBS -r y
#PBS -V
set -u

job_file='' qsub_options=() arguments=() threads='' # filled in on submission

say() { echo "pbs.sh: $*" >&2; }
refuse() { say "error: $*"; exit 2; }

program=${FERMIPOLE:-fermipole}
most_restarts=${FERMIPOLE_MAX_RESTARTS:-20}
margin=${FERMIPOLE_MARGIN:-300}
[[ $most_restarts =~ ^(0|[1-9][0-9]*)$ ]] || refuse "FERMIPOLE_MAX_RESTARTS=$most_restarts is not a count"
[[ $margin =~ ^(0|[1-9][0-9]*)$ ]] || refuse "FERMIPOLE_MARGIN=$margin is not a whole number of seconds"

submit() { qsub ${qsub_options[@]+"${qsub_options[@]}"} "$job_file"; }

write_job_file() {
  local line
  while IFS= read -r line; do
    if [[ $line == job_file=*'# filled in on submission' ]]; then
      declare -p job_file qsub_options arguments threads
    else
      printf '%s\n' "$line"
    fi
  done <"$0" >"$job_file"
}

# Torque gives the wall time in seconds; PBS Pro and OpenPBS must be asked. Prints nothing if there is no limit.
wall_seconds() {
  if [[ ${PBS_WALLTIME-} =~ ^[0-9]+$ ]]; then
    echo "$PBS_WALLTIME"
  elif [[ $(qstat -f "$PBS_JOBID") =~ Resource_List\.walltime\ =\ ([0-9]+):([0-9]+):([0-9]+) ]]; then
    echo $((10#${BASH_REMATCH[1]} * 3600 + 10#${BASH_REMATCH[2]} * 60 + 10#${BASH_REMATCH[3]}))
  fi
}

if [[ ! $job_file ]]; then
  while [[ $# -gt 0 && $1 != -- ]]; do qsub_options+=("$1") && shift; done
  [[ $# -gt 1 ]] || refuse "run this file, without qsub: pbs.sh [QSUB OPTIONS] -- solve [FERMIPOLE OPTIONS]"
  command -v qsub >/dev/null || refuse "there is no qsub: run this where PBS jobs are submitted"
  arguments=("${@:2}")
  # Unless ompthreads is asked for, PBS sets OMP_NUM_THREADS in every rank to the cores of its whole chunk.
  [[ ${qsub_options[*]-} == *ompthreads=* ]] || threads=${OMP_NUM_THREADS:-1}
  job_file=$(mktemp --suffix=.pbs "$PWD/fermipole-XXXXXX") && write_job_file || exit 4
  submit && exit
  rm -f -- "$job_file"
  refuse "qsub did not take the job"
fi

[[ ${PBS_JOBID-} ]] || refuse "this is a job file: give it to qsub"
cd -- "${job_file%/*}/" || exit 4
command -v "$program" >/dev/null || refuse "there is no program $program: set FERMIPOLE to its path"
[[ $threads ]] && export OMP_NUM_THREADS=$threads
read -ra launcher <<<"${FERMIPOLE_LAUNCHER:-mpirun -n $(wc -l <"$PBS_NODEFILE")}"
[[ ${arguments[0]} == solve ]] || exec "${launcher[@]}" "$program" "${arguments[@]}" # nothing else can resume

own_checkpoint=${job_file%.pbs}.ckpt
for word in "${arguments[@]}"; do [[ $word == -checkpoint ]] && own_checkpoint=; done
[[ $own_checkpoint ]] && arguments+=(-checkpoint "$own_checkpoint")
successors=${job_file%.pbs}.restarts # one line for each job that was submitted to resume
restarts=0
[[ -f $successors ]] && restarts=$(wc -l <"$successors")

# PBS gives no warning, so a timer sends one. A short job keeps at least half of its time.
wall=$(wall_seconds)
if [[ $wall ]]; then
  seconds=$((wall > 2 * margin ? wall - margin : (wall + 1) / 2))
  launcher=(timeout --foreground --preserve-status --signal=USR1 "$seconds" "${launcher[@]}")
  say "job $PBS_JOBID, run $((restarts + 1)), stops after $seconds s at the latest"
else
  say "job $PBS_JOBID has no known wall time, so it will not stop by itself"
fi

# Launchers pass USR1 on to the ranks and wait. TERM is qdel, after which the job must not come back.
deleted='' child=''
trap 'interrupted=1; kill -USR1 "$child" 2>/dev/null' USR1
trap 'deleted=1 interrupted=1; kill -USR1 "$child" 2>/dev/null' TERM
"${launcher[@]}" "$program" "${arguments[@]}" &
child=$!
interrupted=1
while [[ $interrupted ]]; do
  interrupted=
  wait "$child"
  status=$?
done

[[ $status == 0 ]] && rm -f -- "$successors" ${own_checkpoint:+"$own_checkpoint"}
[[ $status == $((128 + $(kill -l USR1))) ]] && status=75 # the warning came before the program could catch it
[[ $status == 75 && ! $deleted ]] || exit "$status"

# A new job, because qrerun is reserved for operators.
by_hand="resume with: qsub ${qsub_options[*]+${qsub_options[*]@Q} }${job_file@Q}"
if ((restarts >= most_restarts)); then
  say "error: unfinished after $restarts restarts, the limit set by FERMIPOLE_MAX_RESTARTS; $by_hand"
elif successor=$(submit); then
  echo "$successor" >>"$successors"
  say "job $successor will resume"
else
  say "error: qsub did not take the next job; $by_hand"
fi
exit 75
