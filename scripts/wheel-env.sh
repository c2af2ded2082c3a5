#!/usr/bin/env bash
# Builds the wheel with a Cargo profile, installs it in a new environment with what the tests need,
# and prints that environment's folder.
#
#     scripts/wheel-env.sh suite|release
set -euo pipefail
cd "$(dirname "$0")/.."

folder=$PWD/target/wheel-$1
python3 -m venv --clear "$folder"
install=("$folder/bin/pip" install --quiet --disable-pip-version-check --no-compile)
"${install[@]}" -r python/tests/requirements.txt >&2
features=
if [[ $1 == suite ]]; then features=as-in-tests; fi
"$folder/bin/maturin" build --profile "$1" ${features:+--features "$features"} --interpreter "$folder/bin/python" --out "$folder/dist" >&2
"${install[@]}" "$folder"/dist/*.whl >&2
echo "$folder"
