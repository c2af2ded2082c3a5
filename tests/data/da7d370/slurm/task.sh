#!/bin/sh
set -e
mkdir -p '@FOLDER@/slurm'/logs
exec >>'@FOLDER@/slurm'/logs/"$SLURM_ARRAY_TASK_ID".log 2>&1
cd '@FOLDER@'
exec '@PROGRAM@' search '@FOLDER@/slurm'/config.toml '--units=2' \
  --shard "$SLURM_ARRAY_TASK_ID/2" --out '@FOLDER@/slurm'/shards/"$SLURM_ARRAY_TASK_ID" \
  --threads "${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}"
