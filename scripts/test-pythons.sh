#!/usr/bin/env bash
# Runs the Python tests on several versions of Python, which micromamba fetches from conda-forge. A rule's
# bytecode differs in each, so run this after any change to python/misreport/_world.
#
#     scripts/test-pythons.sh [PYTEST_ARGUMENT]...
#     PYTHONS="3.10 3.15" scripts/test-pythons.sh -k trap
set -euo pipefail
cd "$(dirname "$0")/.."

# One wheel serves every version.
wheel=$(echo "$(scripts/wheel-env.sh suite)"/dist/*.whl)
failed=()
for version in ${PYTHONS:-3.10 3.11 3.12 3.13 3.14}; do
    printf '\n## Python %s\n\n' "$version"
    folder=$PWD/target/pythons/$version
    [[ -x $folder/bin/pip ]] || micromamba create --quiet --yes --prefix "$folder" -c conda-forge "python=$version" pip
    install=("$folder/bin/pip" install --quiet --disable-pip-version-check --root-user-action ignore)
    "${install[@]}" -r python/tests/requirements.txt "$wheel"
    "${install[@]}" --force-reinstall --no-deps "$wheel"
    PATH=$folder/bin:$PATH "$folder/bin/pytest" --quiet "$@" || failed+=("$version")
done
if [[ ${#failed[@]} -gt 0 ]]; then
    echo "error: the tests fail on Python ${failed[*]}" >&2
    exit 1
fi
