#!/bin/bash
# Fuzzes the readers and the model loader with the compiled code under AddressSanitizer. Needs gcc and the dev extra.
# The build goes to a scratch copy. Arguments replace the tests to run, and PYTHON names the interpreter.
set -euo pipefail
cd "$(dirname "$0")/.."
python=$(command -v "${PYTHON:-python3}")
[[ $python = /* ]] || python=$PWD/$python
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
git ls-files --cached --others --exclude-standard | tar -cf - -T - | tar -xf - -C "$scratch"
# Cython's output is reused where it is up to date.
[ ! -d build/nversion ] || { mkdir "$scratch/build" && cp -a build/nversion "$scratch/build"; }
cd "$scratch"

sed -i 's/"-O3"/"-O1"/' setup.py
CFLAGS="-fsanitize=address -fno-omit-frame-pointer" LDFLAGS=-fsanitize=address "$python" setup.py -q build_ext --inplace

[ $# -gt 0 ] || set -- tests/formats/test_fuzz.py tests/model/test_fuzz.py
# Python is not built with the sanitizer, so its library is loaded first. C++ extensions need theirs to be there too.
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)" \
    ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc NVERSION_FUZZ_ROUNDS=${NVERSION_FUZZ_ROUNDS:-2000} \
    "$python" -m pytest -q --capture=no "$@"
