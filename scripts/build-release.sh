#!/usr/bin/env bash
# Builds an earlier commit's program, for the benchmarks that are paired with it, and prints its path.
#
#     scripts/build-release.sh da7d370
set -euo pipefail
cd "$(dirname "$0")/.."

folder=${CARGO_TARGET_DIR:-$PWD/target}/earlier/$1
if [[ ! -x $folder/target/release/misreport ]]; then
    mkdir -p "$folder"
    git archive "$1" | tar -x -C "$folder"
    # The copy lies inside this workspace, and Cargo builds it there only if it is a workspace itself.
    grep -qxF '[workspace]' "$folder/Cargo.toml" || printf '\n[workspace]\n' >>"$folder/Cargo.toml"
    CARGO_TARGET_DIR=$folder/target cargo build --quiet --release --locked --manifest-path "$folder/Cargo.toml"
fi
echo "$folder/target/release/misreport"
