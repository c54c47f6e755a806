# shellcheck shell=bash disable=SC2034
# The Debian packages that the project needs, and their installation.

build_packages=(build-essential cmake ninja-build pkg-config gfortran openmpi-bin libopenmpi-dev libpetsc-complex-dev
  libmumps-dev libscalapack-openmpi-dev libopenblas-dev liblapacke-dev libscotch-dev libptscotch-dev libgsl-dev
  libhdf5-openmpi-dev libjansson-dev zlib1g-dev)
python_packages=(python3-numpy python3-scipy python3-mpi4py python3-matplotlib python3-venv python3-pip python3-setuptools
  python3-wheel)
test_packages=(libcmocka-dev python3-pytest python3-h5py git dpkg-dev file iproute2)
lint_packages=(clang-format clang-tidy libomp-dev shellcheck flake8 mypy libsimgrid-dev)

install_missing() {
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian, so nothing is installed. docs/install.md lists what the build needs." >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  [[ ${#missing[@]} -gt 0 ]] || return 0
  [[ $EUID -eq 0 ]] || as_root=(sudo)
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -q
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends "${missing[@]}"
}
