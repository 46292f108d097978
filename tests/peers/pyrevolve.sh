#!/bin/sh
# Runs pyrevolve's own tests with their imports swapped for revolver's, and none skipped.
#
# Its source package lacks the tests' helpers, for which ours stand in, and its examples. To run its own of both, set
# PYREVOLVE_CHECKOUT to a clone of its repository.
set -eu
. tests/peers/fetch.sh
fetch_pyrevolve_source
python=${PYTHON:-$(pwd)/build/venv/bin/python}
work=$peers/pyrevolve
rm -rf "$work"
mkdir "$work"

cp "$peers"/pyrevolve-source/tests/test_*.py tests/peers/pyrevolve/utils.py "$work"
if [ -n "${PYREVOLVE_CHECKOUT:-}" ]; then
  cp "$PYREVOLVE_CHECKOUT/tests/utils.py" "$PYREVOLVE_CHECKOUT"/examples/use_*.py "$work"
fi
cd "$work"
sed -i -E -e '/^(from|import) pyrevolve/s/pyrevolve/revolver/' -e '/^@pytest.mark.skip/d' ./*.py
# The real package is installed too, and nothing here may reach it.
echo 'raise ImportError("an import was not swapped")' > pyrevolve.py
touch pytest.ini
$python -m pytest -q

if [ -n "${PYREVOLVE_CHECKOUT:-}" ]; then
  for example in use_*.py; do
    $python "$example" > "$example.txt"
    (cd "$PYREVOLVE_CHECKOUT/examples" && $python "$example") | diff - "$example.txt"
    echo "$example prints the same as with pyrevolve"
  done
else
  echo "pyrevolve's examples are left out: set PYREVOLVE_CHECKOUT to a clone of its repository"
fi
