#!/bin/sh
# Builds the wheels, installs each afresh without a compiler, and uses it outside the checkout.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# This checks the packaging. The optimised kernels, which are slow to build, have the other tests.
pythons=$(LEXCOMP_CFLAGS=-O0 sh tools/wheels.sh "$1" "$work/dist")
cat docs/*.md > "$work/text"

check() (
    rm -rf "$work/venv"
    "$2" -m venv --without-pip "$work/venv"
    "$1" -m pip --python "$work/venv/bin/python" install --quiet --only-binary :all: \
        "$work"/dist/*-"$("$2" -c 'import sys; print("cp%d%d" % sys.version_info[:2])')"-*.whl
    cd "$work"
    PATH="$work/venv/bin:$PATH"

    lexzip compress -f text -o text.lxz
    lexzip info --json text.lxz | grep -q '"coding": "lexicon"'
    lexzip decompress -c text.lxz | cmp - text
    test "$(lexzip search -c -s text.lxz checksum)" = "$(grep -c checksum text)"
    test "$(lexzip search -c -E text.lxz 'check(sum|s)')" = "$(grep -ciE 'check(sum|s)' text)"
    test "$(lxzgrep -c '\(s\)\1' text.lxz)" = "$(grep -c '\(s\)\1' text)"
    lexzip train -q -f text -o text.lex
    test "$(echo the lexicon | lexzip segment -L text.lex | tr -d ' ')" = thelexicon
    lexzip --help | grep -q Examples
    package=$(python -c 'import lexcomp; print(lexcomp.__path__[0])')
    for file in py.typed speech/acoustics/english.lxa speech/acoustics/english.md; do
        test -f "$package/$file"
    done
    for file in man/man1/lxzgrep.1 bash-completion/completions/lexzip zsh/site-functions/_lexzip; do
        test -f "venv/share/$file"
    done
    echo "the wheel works outside the checkout, on $(python --version)"
)

for each in $pythons; do
    check "$1" "$each"
done
