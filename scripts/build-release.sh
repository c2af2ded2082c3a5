#!/usr/bin/env bash
# Builds an earlier commit's program, for the benchmarks that are paired with it, and prints its path.
# With `python`, it installs that commit's package instead, and prints the path of the Python that has it.
#
#     scripts/build-release.sh d9dda47 [python]
set -euo pipefail
cd "$(dirname "$0")/.."

folder=${CARGO_TARGET_DIR:-$PWD/target}/earlier/$1
if [[ ! -f $folder/Cargo.toml ]]; then
    mkdir -p "$folder"
    git archive "$1" | tar -x -C "$folder"
    # The copy lies inside this workspace, and Cargo builds it there only if it is a workspace itself.
    grep -qxF '[workspace]' "$folder/Cargo.toml" || printf '\n[workspace]\n' >>"$folder/Cargo.toml"
fi
export CARGO_TARGET_DIR=$folder/target
if [[ ${2-} == python ]]; then
    echo "$("$folder/scripts/wheel-env.sh" release)/bin/python"
else
    cargo build --quiet --release --locked --manifest-path "$folder/Cargo.toml"
    echo "$folder/target/release/misreport"
fi
