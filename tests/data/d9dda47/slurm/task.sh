#!/bin/sh
set -e
mkdir -p '@FOLDER@/slurm'/logs
exec >>'@FOLDER@/slurm'/logs/"$SLURM_ARRAY_TASK_ID".log 2>&1
cd '@FOLDER@/slurm'
exec '@PROGRAM@' slurm-task 'config.toml' \
  --shard "$SLURM_ARRAY_TASK_ID"/2 --out '@FOLDER@/slurm'/shards/"$SLURM_ARRAY_TASK_ID" \
  --threads "${SLURM_CPUS_ON_NODE:-${SLURM_CPUS_PER_TASK:-1}}"
