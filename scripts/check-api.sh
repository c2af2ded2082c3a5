#!/usr/bin/env bash
# Checks the library's public interface against each release. Installing the checker takes minutes,
# so .ci/run leaves this out: run it after any change to a public item.
#
# The checker does not compare the types in signatures. tests/all/library.rs uses those as a caller does.
set -euo pipefail
cd "$(dirname "$0")/.."

export PATH=$PATH:$PWD/target/tools/bin
command -v cargo-semver-checks >/dev/null || cargo install --locked --debug --root target/tools cargo-semver-checks
for release in da7d370 d9dda47; do
    cargo semver-checks --package misreport --default-features --baseline-rev "$release" --release-type minor
done
