#!/usr/bin/env bash
# Tries the other platforms from x86-64 Linux. It needs micromamba, and for ARM Debian's gcc-aarch64-linux-gnu,
# libc6-dev-arm64-cross and qemu-user. It takes about a quarter of an hour, so .ci/run leaves it out.
#
#     scripts/platforms.sh [arm|types|wheel|workflow]...
set -euo pipefail
cd "$(dirname "$0")/.."

# This is the earliest Rust that conda-forge has for all the targets. Clippy holds the code to Cargo.toml's rust-version.
rust=1.94.0
work=$PWD/target/platforms
tools=${TOOLS:-$work/tools}
arm="aarch64-unknown-linux-gnu"
others=(aarch64-apple-darwin x86_64-pc-windows-msvc)

if [[ ! -x $tools/bin/cargo ]]; then
    libraries=("$arm" "${others[@]}")
    libraries=("${libraries[@]/#/rust-std-}")
    micromamba create --quiet --yes --prefix "$tools" -c conda-forge "rust=$rust" "${libraries[@]/%/=$rust}" actionlint
fi

cross_cargo() {
    RUSTC=$tools/bin/rustc RUSTDOC=$tools/bin/rustdoc CARGO_TARGET_DIR=$work CARGO_INCREMENTAL=0 \
        CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_LINKER=cc \
        CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
        CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="${emulator[*]}" \
        "$tools/bin/cargo" "$@"
}
emulator=(qemu-aarch64 -L /usr/aarch64-linux-gnu)

# Runs a seeded search with the command after the first two arguments, and prints its counters and findings.
results_of() {
    local search=$1 simd=$2 folder=$work/search
    shift 2
    rm -rf "$folder"
    # shellcheck disable=SC2086 # The search is several words.
    "$@" search --mechanism $search --seed 1 --simd "$simd" --out "$folder" --json 2>/dev/null | python3 -c '
import json, sys
summary = json.load(sys.stdin)
print(*(f"{key}={summary[key]}" for key in ("cases", "cleared_f64", "cleared_interval", "cleared_exact", "violations", "findings")))'
    if [[ -f $folder/findings.jsonl ]]; then sort "$folder/findings.jsonl"; fi
}

check_arm() {
    cross_cargo test --locked --target "$arm" --lib -- backend:: tiers:: number::
    cross_cargo build --quiet --locked --target "$arm"
    cargo build --quiet --locked
    for search in \
        "rav -k 3 --strategy random --sites 64 --units 2" "glob -k 3 --strategy adversarial --units 20" \
        "rav -k 4 --strategy adversarial --units 20" "glob -k 8 --strategy random --sites 24 --units 1" \
        "tilted -k 4 --strategy random --sites 12 --units 1" "glob -k 5 --strategy hunt --units 1" \
        "sequential -k 3 --strategy hunt --units 1"; do
        here=$(results_of "$search" scalar "${CARGO_TARGET_DIR:-target}/debug/misreport")
        there=$(results_of "$search" neon "${emulator[@]}" "$work/$arm/debug/misreport")
        if [[ $here != "$there" ]]; then
            echo "error: NEON gives other results for $search" >&2
            exit 1
        fi
        echo "the same on NEON: $search: ${here%%$'\n'*}"
    done
}

# The bindings use Python's stable interface, so checking them needs no Python of the target.
check_types() {
    for target in "${others[@]}"; do
        PYO3_NO_PYTHON=1 RUSTFLAGS="-D warnings" cross_cargo check --locked --workspace --target "$target"
    done
}

# Zig links against glibc 2.17. The tests run where no Rust is on the path.
check_wheel() {
    python3 -m venv --clear "$work/builder"
    "$work/builder/bin/pip" install --quiet "maturin[zig]>=1.9.4,<2" auditwheel
    rm -rf "$work/dist"
    PATH=$work/builder/bin:$PATH maturin build --release --zig --compatibility manylinux2014 --out "$work/dist"
    "$work/builder/bin/auditwheel" show "$work"/dist/*.whl
    python3 -m venv --clear "$work/user"
    "$work/user/bin/pip" install --quiet "$work"/dist/*.whl -r python/tests/requirements.txt
    env -i HOME="$work" LANG=C.UTF-8 PATH="$work/user/bin:/usr/bin:/bin" pytest --quiet --numprocesses auto
}

[[ $# -gt 0 ]] || set -- arm types wheel workflow
for part; do
    printf '\n## %s\n\n' "$part"
    case $part in
    arm | types | wheel) "check_$part" ;;
    workflow) "$tools/bin/actionlint" .github/workflows/*.yml ;;
    *)
        echo "error: unknown part $part" >&2
        exit 2
        ;;
    esac
done
