#!/bin/sh
set -e
mkdir -p '@FOLDER@/slurm'/logs
exec >>'@FOLDER@/slurm'/logs/merge.log 2>&1
cd '@FOLDER@/slurm'
exec '@PROGRAM@' merge '@FOLDER@/slurm'/shards/* --check --out '@FOLDER@/slurm'/merged
