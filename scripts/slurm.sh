#!/bin/bash
# Solve on a Slurm cluster:   sbatch scripts/slurm.sh PROBLEM [OPTION]...
# If the job runs out of time, submit the same command again: it continues from its checkpoint.
# Options given to sbatch, such as --nodes=8, override the lines below.
#SBATCH --job-name=fetic
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=8
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
# Five minutes before the limit, the ranks are told to save a checkpoint and write what they have.
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -eu

# Load the site's MPI and the environment that holds fetic here, or before you submit:
#   module load openmpi
#   source "$HOME/fetic-env/bin/activate"

export OMP_NUM_THREADS="${SLURM_CPUS_PER_TASK:-1}"
exec srun --kill-on-bad-exit --cpus-per-task="$OMP_NUM_THREADS" fetic solve --resume "$@"
