# What the scripts for Python's peers share. Source it from the checkout's root, after `make wheel`.

# Usage: provide NAME
# Sets $python to that of a venv in build/peers, with the wheel and just what tests/peers/NAME/requirements.txt lists.
provide() {
  venv=build/peers/$1
  python=$venv/bin/python
  requirements=tests/peers/$1/requirements.txt
  if ! cmp -s "$requirements" "$venv/requirements.txt"; then
    echo "Installing $requirements in $venv"
    python3 -m venv --clear "$venv"
    "$python" -m pip install -q numpy pytest typing_extensions
    "$python" -m pip install -q --no-deps -r "$requirements"
    cp "$requirements" "$venv"
  fi
  "$python" -m pip install -q --no-deps --force-reinstall build/wheels/*.whl
}
