#!/usr/bin/env bash
# Runs the tests of both languages. The Python ones run on the wheel, in a clean environment.
#
#     scripts/test.sh [rust|python|slow]...
#
# The slow ones are run only if they are named.
set -euo pipefail
cd "$(dirname "$0")/.."

# Containers often set this. Each of some 1,600 workers would then compile its imports, pandas among them, again.
unset PYTHONDONTWRITEBYTECODE

[[ $# -gt 0 ]] || set -- rust python
for part; do
    case $part in
    rust) cargo test --locked --profile suite ;;
    slow) cargo test --locked --profile suite --test all -- --ignored --skip the_checker --skip report:: --skip slurm:: ;;
    python) "$(scripts/wheel-env.sh suite)/bin/pytest" --quiet --numprocesses auto --maxprocesses 8 ;;
    *)
        echo "error: unknown part $part" >&2
        exit 2
        ;;
    esac
done
