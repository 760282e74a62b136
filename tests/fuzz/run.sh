#!/bin/sh
# Usage: sh tests/fuzz/run.sh SECONDS [--seed N] [--target NAME] [--replay FILE]
#
# Copies the project to build/fuzz, builds its kernels there with AddressSanitizer, UBSan and
# Cython's bounds checks, and fuzzes that copy. The targets that can breed their inputs are
# guided by the coverage of their kernels. It needs Linux and GCC.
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
    flags="$sanitize -fno-wrapv -fno-omit-frame-pointer"
    CC=gcc CFLAGS=$flags LDFLAGS=$sanitize \
        LEXCOMP_CHECKED=1 "$python" setup.py -q build_ext --inplace --parallel 1 >build.log 2>&1 ||
        { cat build.log; exit 1; }

    # The kernels of the guided targets are built once more, so that they report each edge they take.
    mkdir -p build/traced
    gcc -O2 -shared -fPIC tests/fuzz/coverage.c -o build/traced/coverage.so
    headers=$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')
    for path in slots/slot_table slots/filling older/filler_decoder search/scan search/features \
        search/postings search/terms search/tokens search/shapes strings/shelves times/timestamps \
        questions/line_values questions/table_values questions/line_shapes questions/value_columns; do
        kernel=${path#*/}
        source=build/checked/ext/$path.c
        traced=build/traced/$kernel.so
        if [ ! -e $traced ] || [ -n "$(find $source -newer $traced)" ]; then
            gcc -O1 -g -shared -fPIC $flags -fsanitize-coverage=trace-pc -I"$headers" \
                $source -o $traced
        fi
        cp $traced lexcomp/_ext/$kernel.*.so
    done
)

# Python itself is not instrumented: the runtime is preloaded, and objects come from malloc so that
# it sees their bounds. No allocation within the format's limits is above 128 MiB.
tracer=$copy/build/traced/coverage.so
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so) $tracer" \
    LEXCOMP_FUZZ_TRACER=$tracer \
    ASAN_OPTIONS=detect_leaks=0:max_allocation_size_mb=128:hard_rss_limit_mb=2048 \
    UBSAN_OPTIONS=print_stacktrace=1 PYTHONMALLOC=malloc PYTHONPATH="$copy:$copy/tests" \
    exec "$python" -P -m fuzz --findings "$copy/findings" "$@"
