#!/usr/bin/env bash
# Installs the Python linters and the rival benchmarks' libraries, and prints the environment's folder.
set -euo pipefail
cd "$(dirname "$0")/.."

[[ -x .venv/bin/pip ]] || python3 -m venv .venv
.venv/bin/pip install --quiet --disable-pip-version-check -r scripts/requirements.txt >&2
echo "$PWD/.venv"
