#!/bin/sh
set -e
mkdir -p '@FOLDER@/slurm'/logs
exec >>'@FOLDER@/slurm'/logs/merge.log 2>&1
exec '@PROGRAM@' merge '@FOLDER@/slurm'/shards/* --out '@FOLDER@/slurm'/merged
