#!/bin/sh
# Runs pyrevolve's own tests twice: with their imports swapped for revolver's, and with pyrevolve's binding built on our
# revolve_c.h.
#
# Its source package lacks the tests' helpers, for which ours stand in, and its examples. To run its own of both, set
# PYREVOLVE_CHECKOUT to a clone of its repository.
set -eu
. tests/peers/fetch.sh
fetch_pyrevolve_source
top=$(pwd)
python=$top/build/venv/bin/python
source=$peers/pyrevolve-source
rm -rf "$peers/pyrevolve"

# Usage: enter_copy_of_tests FOLDER
enter_copy_of_tests() {
  mkdir -p "$peers/pyrevolve/$1"
  cd "$peers/pyrevolve/$1"
  cp "$source"/tests/test_*.py "$top/tests/peers/pyrevolve/utils.py" .
  if [ -n "${PYREVOLVE_CHECKOUT:-}" ]; then
    cp "$PYREVOLVE_CHECKOUT/tests/utils.py" "$PYREVOLVE_CHECKOUT"/examples/use_*.py .
  fi
  # This keeps pytest from reading the checkout's settings.
  touch pytest.ini
}

echo "== With the imports swapped, and no test skipped"
enter_copy_of_tests swapped
sed -i -E -e '/^(from|import) pyrevolve/s/pyrevolve/revolver/' -e '/^@pytest.mark.skip/d' ./*.py
# The real package is installed too, and nothing here may reach it.
echo 'raise ImportError("an import was not swapped")' > pyrevolve.py
"$python" -m pytest -q

if [ -n "${PYREVOLVE_CHECKOUT:-}" ]; then
  for example in use_*.py; do
    "$python" "$example" > ours.txt
    "$python" "$PYREVOLVE_CHECKOUT/examples/$example" > theirs.txt
    diff theirs.txt ours.txt
    echo "$example prints the same as with pyrevolve"
  done
else
  echo "The examples are left out: set PYREVOLVE_CHECKOUT to the full path of a clone of pyrevolve"
fi

echo "== With its binding built on our header"
enter_copy_of_tests binding
cp -r "$source/pyrevolve" .
mkdir include
cp "$top/include/revolver/compat/revolve_c.h" include
${CXX:-c++} -w -shared -fPIC -Ipyrevolve -I"$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')" \
  pyrevolve/schedulers/crevolve.cpp -L"$top/build/lib" -lrevolver -Wl,-rpath,"$top/build/lib" -o pyrevolve/crevolve.so
"$python" -c 'import os, pyrevolve; assert os.path.samefile(pyrevolve.crevolve.__file__, "pyrevolve/crevolve.so")'
# Its multilevel tests do not call the binding.
"$python" -m pytest -q test_pyrevolve.py test_storage.py
