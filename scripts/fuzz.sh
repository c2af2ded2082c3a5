#!/usr/bin/env bash
# Fuzzes the readers of users' files, for five minutes each. It needs `cargo install cargo-fuzz`.
#
#     scripts/fuzz.sh [formula|table|instance|config|checkpoint]...
set -euo pipefail
cd "$(dirname "$0")/.."

[[ $# -gt 0 ]] || set -- formula table instance config checkpoint
mkdir -p fuzz/corpus/{formula,table,instance,config,checkpoint}
sed -n 's/^weight = "\(.*\)"$/\1/p' configs/weights-k4.toml | split -l 1 - fuzz/corpus/formula/seed-
printf 'Towns\nname;position;count\n"A, B";1.234,5;2\nC;NA;1\nD;-7/2;3\nTotal;;6\n' >fuzz/corpus/table/wide
printf '# km\n0.5\n1e3\n\n1,234\n' >fuzz/corpus/table/narrow
split -l 1 tests/data/da7d370/instances.jsonl fuzz/corpus/instance/seed-
cp tests/data/faults/* fuzz/corpus/instance/
cp configs/*.toml fuzz/corpus/config/
for folder in merged replayed shard-1; do
    cp "tests/data/da7d370/$folder/checkpoint.json" "fuzz/corpus/checkpoint/$folder"
done

status=0
for target; do
    # The crate has no unsafe code, so it needs no sanitizer and no nightly compiler. Overflow is checked.
    cargo fuzz run --sanitizer none --codegen-units 16 "$target" -- \
        -max_total_time="${SECONDS_EACH:-300}" -timeout=10 -max_len=4096 || status=1
done
exit $status
