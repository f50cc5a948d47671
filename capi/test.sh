#!/bin/sh
# Builds the C library, and runs the tests and the examples: from C against the shared library, and
# from C++ against the static one. JITC_TEST_WRAPPER names a command to run them under.
# It needs pkg-config and CMake.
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
        -L"$libraries" -Wl,-rpath,"$libraries" -ljitc_c -lm
done
${CXX:-c++} -std=c++11 $strict examples/filter.cpp -o "$scratch/filter" "$libraries/libjitc_c.a" -ldl -lm

${JITC_TEST_WRAPPER:-} "$scratch/api"
for example in loan filter; do
    ${JITC_TEST_WRAPPER:-} "$scratch/$example" >"$scratch/$example.out"
    diff "examples/$example.out" "$scratch/$example.out"
done

# The C++ header, under AddressSanitizer and UBSan unless something else is watching.
sanitizers="-fsanitize=address,undefined -fno-sanitize-recover=all"
[ -z "${JITC_TEST_WRAPPER:-}" ] || sanitizers=
${CXX:-c++} -std=c++11 $strict -Wshadow $sanitizers -Iinclude/compat tests/exprtk.cpp -o "$scratch/exprtk" \
    -L"$libraries" -Wl,-rpath,"$libraries" -ljitc_c
(cd "$scratch" && ${JITC_TEST_WRAPPER:-} ./exprtk)

# A host outside the checkout, through pkg-config and through CMake.
JITC_LIBRARIES=$libraries ./install.sh "$scratch/prefix"
cp -R tests/installed "$scratch/host"
cd "$scratch/host"
flags=$(PKG_CONFIG_PATH=$scratch/prefix/lib/pkgconfig pkg-config --cflags --libs jitc-exprtk)
${CXX:-c++} host.cpp -o by-pkg-config $flags
LD_LIBRARY_PATH=$scratch/prefix/lib ./by-pkg-config
cmake -S . -B build -DCMAKE_PREFIX_PATH="$scratch/prefix" >/dev/null
cmake --build build >/dev/null
build/shared
build/static
echo "The C API's tests and examples pass."
