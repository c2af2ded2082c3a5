#!/usr/bin/env bash
# Reproduces every figure in docs/results/performance.md, in about an hour. Run it on a quiet machine.
#
#     scripts/bench.sh [speed|tiers|campaigns|findings|commands|paired|builds|settling|python|hunt|rivals]...
set -euo pipefail
cd "$(dirname "$0")/.."

[[ $# -gt 0 ]] || set -- speed tiers campaigns findings commands paired builds settling python hunt rivals
status=0
for part; do
    printf '\n## %s\n\n' "$part"
    case $part in
    speed) cargo bench --quiet --locked --bench speed ;;
    tiers) cargo bench --quiet --locked --features probe --bench tiers ;;
    python)
        python=$(scripts/wheel-env.sh release)/bin/python
        "$python" benches/python_rules.py || status=1
        "$python" benches/python_paired.py "$(scripts/build-release.sh d9dda47 python)" || status=1
        ;;
    hunt) "$(scripts/wheel-env.sh release)/bin/python" benches/python_hunt.py || status=1 ;;
    builds) python3 benches/builds.py || status=1 ;;
    campaigns | findings | commands | paired | settling | rivals)
        cargo build --quiet --release --locked
        python=python3
        if [[ $part == rivals ]]; then
            python=$(scripts/python-env.sh)/bin/python
        fi
        "$python" "benches/$part.py" || status=1
        ;;
    *)
        echo "error: unknown benchmark $part" >&2
        exit 2
        ;;
    esac
done
exit $status
