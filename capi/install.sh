#!/bin/sh
# Builds the C library, and installs it with its headers, pkg-config files and CMake package.
#
#     capi/install.sh PREFIX
#
# JITC_LIBRARIES names a folder whose libraries are installed in place of a fresh release build.
set -eu
if [ $# -ne 1 ]; then
    echo "usage: $0 PREFIX" >&2
    exit 2
fi
prefix=${DESTDIR:-}$1
here=$(cd "$(dirname "$0")" && pwd)

libraries=${JITC_LIBRARIES:-}
if [ -z "$libraries" ]; then
    target=${CARGO_TARGET_DIR:-$here/../target}
    cargo build --locked --release --manifest-path "$here/Cargo.toml" --target-dir "$target"
    libraries=$target/release
fi
version=$(sed -n 's/^#define JITC_VERSION "\(.*\)"/\1/p' "$here/include/jitc.h")
major=${version%%.*}

mkdir -p "$prefix/include/jitc" "$prefix/lib/pkgconfig" "$prefix/lib/cmake/jitc"
install -m 644 "$here/include/jitc.h" "$prefix/include"
cp -R "$here/include/compat" "$prefix/include/jitc"
# The C++ headers look for jitc.h above their own folder.
ln -sf ../jitc.h "$prefix/include/jitc/jitc.h"

install -m 644 "$libraries/libjitc_c.a" "$prefix/lib"
install -m 755 "$libraries/libjitc_c.so" "$prefix/lib/libjitc_c.so.$version"
ln -sf "libjitc_c.so.$version" "$prefix/lib/libjitc_c.so.$major"
ln -sf "libjitc_c.so.$major" "$prefix/lib/libjitc_c.so"

for template in "$here"/package/*; do
    case $template in
        *.pc) folder=pkgconfig ;;
        *) folder=cmake/jitc ;;
    esac
    sed "s/@VERSION@/$version/g; s/@MAJOR@/$major/g" "$template" >"$prefix/lib/$folder/${template##*/}"
done
echo "jitc $version is installed in $prefix."
