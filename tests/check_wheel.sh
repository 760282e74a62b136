#!/bin/sh
# Builds an sdist and a wheel from it, installs the wheel afresh, and uses it outside the checkout.
set -eu
python=$1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"$python" -m build --outdir "$work/dist" . > "$work/build.log" 2>&1 || { cat "$work/build.log"; exit 1; }
"$python" -m venv "$work/venv"
"$work/venv/bin/python" -m pip install --quiet "$work"/dist/*.whl
cat docs/*.md > "$work/text"
cd "$work"
PATH="$work/venv/bin:$PATH"

lexzip compress text -o text.lxz
lexzip info --json text.lxz | grep -q '"coding": "lexicon"'
lexzip decompress -c text.lxz | cmp - text
test "$(lexzip search -c -s text.lxz checksum)" = "$(grep -c checksum text)"
test "$(lexzip search -c -E text.lxz 'check(sum|s)')" = "$(grep -ciE 'check(sum|s)' text)"
lexzip --help | grep -q Examples
test -f "$(python -c 'import lexcomp; print(lexcomp.__path__[0])')/py.typed"
echo "the wheel works outside the checkout"
