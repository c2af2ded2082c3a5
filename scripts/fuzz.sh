#!/usr/bin/env bash
# Fuzzes the readers of users' files, for five minutes each. It needs `cargo install cargo-fuzz`.
#
#     scripts/fuzz.sh [formula|setting|table|instance|config|checkpoint]...
set -euo pipefail
cd "$(dirname "$0")/.."

[[ $# -gt 0 ]] || set -- formula setting table instance config checkpoint
mkdir -p fuzz/corpus/{formula,setting,table,instance,config,checkpoint}
sed -n 's/^weight = "\(.*\)"$/\1/p' configs/weights-k4.toml | split -l 1 - fuzz/corpus/formula/seed-
printf 'Towns\nname;position;count\n"A, B";1.234,5;2\nC;NA;1\nD;-7/2;3\nTotal;;6\n' >fuzz/corpus/table/wide
printf '# km\n0.5\n1e3\n\n1,234\n' >fuzz/corpus/table/narrow
split -l 1 tests/data/da7d370/instances.jsonl fuzz/corpus/instance/seed-
split -l 1 results/deviations.jsonl fuzz/corpus/instance/joint-
printf '0..1\nmin(d, 1/2)^2\n' >fuzz/corpus/setting/interval
printf 'circle\nconcave\n' >fuzz/corpus/setting/circle
printf 'line\n1 - 1/(1 + abs(d))\ncopies\n3\n' >fuzz/corpus/setting/copies
cp tests/data/faults/* fuzz/corpus/instance/
cp configs/*.toml fuzz/corpus/config/
printf '[[job]]\nname = "a"\nmechanism = "rav"\nk = 2\nspace = "0..1"\nby = "group"\nparams = { p = [1, 0.5] }\n' >fuzz/corpus/config/new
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
