#!/bin/sh
# Usage: sh tests/fuzz/run.sh SECONDS [--seed N] [--target NAME] [--replay FILE]
#
# Copies the project to build/fuzz, builds its kernels there with AddressSanitizer, UBSan and
# Cython's bounds checks, and fuzzes that copy. It needs Linux and GCC.
set -eu

root=$(cd "$(dirname "$0")/../.." && pwd)
python=$root/.venv/bin/python
copy=$root/build/fuzz

# Times are kept, so that only the kernels that changed are built again.
mkdir -p "$copy"
rm -rf "$copy/lexcomp" "$copy/tests"
tar -C "$root" -c --exclude='*.so' --exclude=__pycache__ \
    ext lexcomp tests pyproject.toml README.md setup.py | tar -C "$copy" -x
echo "Building the kernels, which takes a few minutes the first time."
(
    cd "$copy"
    sanitize="-fsanitize=address,undefined -fno-sanitize-recover=all"
    CC=gcc CFLAGS="$sanitize -fno-wrapv -fno-omit-frame-pointer" LDFLAGS=$sanitize \
        LEXCOMP_CHECKED=1 "$python" setup.py -q build_ext --inplace --parallel 1 >build.log 2>&1 ||
        { cat build.log; exit 1; }
)

# Python itself is not instrumented: the runtime is preloaded, and objects come from malloc so that
# it sees their bounds. No allocation within the format's limits is above 128 MiB.
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)" \
    ASAN_OPTIONS=detect_leaks=0:max_allocation_size_mb=128:hard_rss_limit_mb=2048 \
    UBSAN_OPTIONS=print_stacktrace=1 PYTHONMALLOC=malloc PYTHONPATH="$copy:$copy/tests" \
    exec "$python" -P -m fuzz --findings "$copy/findings" "$@"
