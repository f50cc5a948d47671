#!/bin/sh
# Builds the C library, and runs the tests and the examples: from C against the shared library, and
# from C++ against the static one. JITC_TEST_WRAPPER names a command to run them under.
set -eu
cd "$(dirname "$0")"

# With `--tests`, dependencies get the features that `cargo test` gives them, and are not built again.
cargo build --workspace --lib --tests
libraries=$(cd .. && cd "${CARGO_TARGET_DIR:-target}/debug" && pwd)
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

strict="-Wall -Wextra -Werror -pedantic -Iinclude -pthread"
for program in tests/api examples/loan; do
    ${CC:-cc} -std=c99 $strict $program.c -o "$scratch/${program#*/}" \
        -L"$libraries" -Wl,-rpath,"$libraries" -ljitc_c
done
${CXX:-c++} -std=c++11 $strict examples/filter.cpp -o "$scratch/filter" "$libraries/libjitc_c.a" -ldl -lm

${JITC_TEST_WRAPPER:-} "$scratch/api"
for example in loan filter; do
    ${JITC_TEST_WRAPPER:-} "$scratch/$example" >"$scratch/$example.out"
    diff "examples/$example.out" "$scratch/$example.out"
done
echo "The C API's tests and examples pass."
