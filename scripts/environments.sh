# What ./dev needs, installed on first use. Each `need_` costs milliseconds from then on.
# Messages go to standard error, and calls made at the same time wait for each other.

home=${XDG_CACHE_HOME:-$HOME/.cache}/riderelay-dev
uv=$home/uv/bin/uv
solver=$home/solver/bin
peers=$home/peers/bin
qgis=$home/qgis/bin

say() { printf 'dev: %s\n' "$*" >&2; }

checksum() { cksum | cut -d' ' -f1; }

# The checkout is the package `riderelay`, whatever its folder is called.
link_checkout() {
  packages=$home/checkouts/$(printf %s "$root" | checksum)
  mkdir -p "$packages"
  [ -e "$packages/riderelay" ] || ln -sn "$root" "$packages/riderelay" || [ -e "$packages/riderelay" ]
  export PYTHONPATH=$packages
}

# unless CHECK ACTION ARGS: run the action, alone, if the check still fails once it is our turn.
unless() {
  local check=$1 action=$2
  shift 2
  "$check" "$@" && return
  (
    if command -v flock >/dev/null; then flock 9; fi
    "$check" "$@" || "$action" "$@"
  ) 9>"$home/$action.lock" >&2 </dev/null
}

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

has_apt_packages() {
  [ "$(dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>/dev/null | grep -cx installed)" = $# ]
}

install_apt_packages() {
  if ! command -v apt-get >/dev/null; then
    say "this is not Debian or Ubuntu, so install these yourself if they are missing: $*"
    return
  fi
  say "installing $* with apt"
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600)
  # One unreachable source among the machine's own need not stop us.
  as_root "${apt[@]}" update || say "apt could not update every source; trying anyway"
  as_root "${apt[@]}" install -y --no-install-recommends "$@" >/dev/null
}

need_apt() { unless has_apt_packages install_apt_packages "$@"; }

has_uv() { [ -x "$uv" ]; }

install_uv() {
  python3 -c 'import ensurepip, ssl' 2>/dev/null || need_apt python3-venv ca-certificates
  say "installing uv"
  python3 -m venv --clear "$home/uv"
  "$home/uv/bin/python" -m pip install -qq --disable-pip-version-check -c "$root/constraints.txt" uv
}

wanted_versions() { cat "$root/pyproject.toml" "$root/constraints.txt" | checksum; }

# The stamp is written last, so an install that was cut short is taken up again.
has_environment() {
  [ -x "$1/python" ] && [ "$(cat "$1/../stamp" 2>/dev/null)" = "$(wanted_versions)" ]
}

# install_environment BIN GROUP: the solver's libraries, or QGIS's, and a group of pyproject.toml.
install_environment() {
  local bin=$1 group=$2 base libraries
  unless has_uv install_uv
  say "preparing ${bin%/bin}"
  if [ "$group" = qgis ]; then
    base=(--python /usr/bin/python3 --system-site-packages)
    libraries=(--group "$group")
  else
    base=(--python '>=3.11' --system)
    libraries=(--group "$group" -r pyproject.toml -c constraints.txt)
  fi
  cd "$root"
  [ -x "$bin/python" ] || "$uv" venv -q --clear --no-project "${base[@]}" "${bin%/bin}"
  "$uv" pip install -q --compile-bytecode --python "$bin/python" "${libraries[@]}"
  wanted_versions >"$bin/../stamp"
}

need_solver() { unless has_environment install_environment "$solver" dev; }

# The other solvers get an environment of their own, so they never move the product's versions.
need_peers() { unless has_environment install_environment "$peers" peers; }

need_qgis() {
  command -v qgis_process >/dev/null && [ -e /usr/share/qgis/python/plugins/processing ] && return
  need_apt qgis python3-qgis qgis-providers fonts-liberation
}

need_xvfb() { command -v xvfb-run >/dev/null || need_apt xvfb xauth; }

need_pytest_qgis() {
  need_qgis
  unless has_environment install_environment "$qgis" qgis
}

# A private folder that goes when this process does, whichever program it has become by then.
make_scratch() {
  scratch=$(mktemp -d)
  ({
    trap '' HUP TERM
    while kill -0 $$; do sleep 0.5; done
    rm -rf "$scratch"
  } &) </dev/null >/dev/null 2>&1
}

# From here on QGIS needs no screen, and has a throw-away profile with the checkout enabled.
enter_qgis() {
  need_qgis
  need_solver
  make_scratch
  local profile=$scratch/profiles/default
  mkdir -p "$profile/python/plugins" "$profile/QGIS"
  ln -s "$root" "$profile/python/plugins/riderelay"
  printf '[PythonPlugins]\nriderelay=true\n' >"$profile/QGIS/QGIS3.ini"
  export QGIS_CUSTOM_CONFIG_PATH=$scratch XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-$scratch}
  export QT_QPA_PLATFORM=offscreen QGIS_PREFIX_PATH=${QGIS_PREFIX_PATH:-/usr}
  # QGIS takes its standard library from the first python3 on the path.
  export PATH=/usr/bin:$PATH
  export RIDERELAY_PYTHON=${RIDERELAY_PYTHON-$solver/python}
}
