# Sourced by the scripts that set themselves up. Makes a virtual environment in the checkout that
# also sees the packages of the user's Python, HOOMD-blue among them, and changes none of those.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
user_python=${PYTHON:-python3}

fail() {
  echo "$1" >&2
  exit 1
}

"$user_python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
  fail "hoomd_pgop needs Python 3.11 or later. Name one with PYTHON=..."
command -v "${CXX:-c++}" >/dev/null ||
  fail "hoomd_pgop needs a C++17 compiler (GCC or Clang). Install one, or name it with CXX=..."

# One environment for each Python, so that activating another one is noticed.
venv=$root/.venv-$("$user_python" -c 'import sys; print(sys.prefix, sys.version)' | cksum | cut -d' ' -f1)
python=$venv/bin/python
[ -x "$venv/bin/pip" ] || "$user_python" -m venv "$venv"

# --system-site-packages would miss the packages of a Python that is itself a virtual environment.
site=$("$python" -c 'import site; print(site.getsitepackages()[0])')
"$user_python" - >"$site/user.$$" <<'PYTHON'
import site

for folder in [site.getusersitepackages()] * bool(site.ENABLE_USER_SITE) + site.getsitepackages():
    print(f"import site; site.addsitedir({folder!a})")
PYTHON
mv "$site/user.$$" "$site/user.pth" # in one move, since another script may be running

pip_install() {
  "$python" -m pip install --quiet --disable-pip-version-check "$@"
}

# install_project EXTRAS GPU
install_project() {
  echo "Installing hoomd_pgop into $venv ..."
  pip_install "$root${1:+[$1]}" \
    --config-settings "build-dir=$venv/build" \
    --config-settings "cmake.define.HOOMD_PGOP_GPU=$2"
}

# install_extra NAME installs what an extra needs, without building the project.
install_extra() {
  pip_install --requirement <("$python" -c '
import sys, tomllib
project = tomllib.load(open(sys.argv[1], "rb"))["project"]
print(*project["optional-dependencies"][sys.argv[2]], sep="\n")' "$root/pyproject.toml" "$1")
}

# Plugins among the user's packages are kept out of our tests.
export PYTEST_DISABLE_PLUGIN_AUTOLOAD=1
pytest=("$python" -m pytest -p xdist.plugin -p pytest_timeout)

install_readers_if_possible() {
  for extra in ase mdanalysis ovito; do
    # PyPI's OVITO is not made for conda, which has its own.
    [ "$extra" = ovito ] && [ -d "$("$user_python" -c 'import sys; print(sys.prefix)')/conda-meta" ] && continue
    install_extra $extra || echo "The extra $extra is not available here; going on without it."
  done
}
