#!/bin/sh
set -e
mkdir -p '@FOLDER@/slurm'/logs
exec >>'@FOLDER@/slurm'/logs/"$SLURM_ARRAY_TASK_ID".log 2>&1
cd '@FOLDER@/slurm'
exec '@PROGRAM@' slurm-task '--k=1' '--strategy=all' '--max-findings=1000' '--seed=1' '--units=2' '--save-every=2' '--rule=rules/3bcf3bd30fb228f2/mine.py:repaired' \
  --shard "$SLURM_ARRAY_TASK_ID"/2 --out '@FOLDER@/slurm'/shards/"$SLURM_ARRAY_TASK_ID" \
  --threads "${SLURM_CPUS_ON_NODE:-${SLURM_CPUS_PER_TASK:-1}}"
