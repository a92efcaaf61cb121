# shellcheck shell=bash
# Shared by the test scripts and .ci/run, which source it from the project's root.

export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
# Mesa complains where this is unset, as it is in containers.
export XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-$CARGO_TARGET_DIR}

# Our own crate is optimised, with a debug build's checks on. Optimising all its dependencies would
# cost minutes more than it saves, so only the busy ones are.
# shellcheck disable=SC2034
CHECKED=(
    --release --locked
    --config profile.release.package.poslp-gpu.overflow-checks=true
    --config profile.release.package.poslp-gpu.debug-assertions=true
    --config 'profile.release.package."*".opt-level=0'
)
for busy in crossbeam-deque crossbeam-epoch fast-float2 fastrand memchr num-bigint pulp rayon-core zlib-rs; do
    CHECKED+=(--config "profile.release.package.$busy.opt-level=3")
done

# SwiftShader's Vulkan manifest, from Debian's chromium-common.
# shellcheck disable=SC2034
SWIFTSHADER=/usr/lib/chromium/vk_swiftshader_icd.json

# Installs those of the named Debian or Ubuntu packages that are missing.
need_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "note: there is no apt-get here; the tests assume the equivalents of: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "installing ${missing[*]}" >&2
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Prints the path of a Python that is at least 3.$1 and can make environments, from PATH or pyenv.
find_python() {
    local python
    for python in python3 python3.{11..19} "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.*/bin/python3; do
        "$python" -c "import ensurepip, sys; assert sys.version_info >= (3, $1); print(sys.executable)" 2>/dev/null && return
    done
    return 1
}

# Makes the environment $1 unless it is there, with Python 3.$2 or later. Fails if there is none to be had.
need_environment() {
    local python package=python3-venv
    [ ! -x "$1/bin/pip" ] || return 0
    if ! python=$(find_python "$2"); then
        # The system's Python may only lack its venv module, or a later one may be packaged beside it.
        [ -z "$(apt-cache search --names-only "^python3.$2-venv$" 2>/dev/null)" ] || package=python3.$2-venv
        need_packages "$package"
        python=$(find_python "$2") || return 1
    fi
    echo "making the Python environment $1, with $python" >&2
    "$python" -m venv "$1"
}

# Installs packages in the environment $1, in the versions of scripts/constraints.txt, and lists any that are new.
pip_install() {
    echo "$1 needs the Python packages: ${*:2}" >&2
    "$1/bin/pip" install --disable-pip-version-check --no-compile --constraint scripts/constraints.txt "${@:2}" |
        sed -n '/^Successfully installed/p' >&2
}

# Enters the project's own Python environment in .venv, with the named packages in it.
need_python() {
    need_environment .venv 11 || { echo "error: Python 3.11 or later is missing; install it, with its venv module" >&2; return 1; }
    export VIRTUAL_ENV=$PWD/.venv PATH=$PWD/.venv/bin:$PATH
    pip_install .venv "$@"
}
