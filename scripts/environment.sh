# shellcheck shell=bash
# Shared by the test scripts and .ci/run, which source it from the project's root.

export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
# Mesa complains where this is unset, as it is in containers.
export XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-$CARGO_TARGET_DIR}

# The tests' build. It goes to $CARGO_TARGET_DIR/checked.
# shellcheck disable=SC2034
CHECKED=(--profile checked --locked)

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

WASM=wasm32-unknown-unknown

# Whether the Rust on PATH has the standard library of the target $1.
has_library() {
    [ -d "$(rustc --print target-libdir --target "$1" 2>/dev/null)" ]
}

# Puts a Rust that builds for the browser on PATH: the machine's own if rustup can complete it, or else conda-forge's.
need_wasm_rust() {
    local own=$CARGO_TARGET_DIR/wasm-rust
    has_library $WASM && return
    if [ ! -x "$own/bin/rustc" ]; then
        echo "installing Rust's $WASM target" >&2
        rustup target add $WASM && return
        command -v micromamba >/dev/null || { echo "error: install Rust with rustup, then run: rustup target add $WASM" >&2; return 1; }
        micromamba create --quiet --yes --prefix "$own" --channel conda-forge rust=1.96 rust-std-$WASM
    fi
    # It would otherwise link with a compiler of conda's.
    export PATH=$own/bin:$PATH "CARGO_TARGET_$(uname -m | tr '[:lower:]' '[:upper:]')_UNKNOWN_LINUX_GNU_LINKER=cc"
}

need_web_tools() {
    # Vite needs the versions that can `require` a module.
    node -e 'process.exit(Number(!process.features.require_module))' 2>/dev/null ||
        { echo "error: the web package needs Node.js 20.19, or 22.12 or later, with npm" >&2; return 1; }
    need_packages gcc libc6-dev
    need_wasm_rust
    [ web/node_modules/.package-lock.json -nt web/package-lock.json ] || (cd web && npm ci --no-audit --no-fund)
    # Less inlining and unrolling make the file 8% smaller, at about the same speed.
    export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS="-C target-feature=+simd128 -C llvm-args=-inline-threshold=50 -C llvm-args=-unroll-runtime=false"
}

# The next two set their package's profile here, since in Cargo.toml it would make the packaged crate warn.
build_wasm() {
    cargo build --locked --profile web --config 'profile.web.package.poslp-web.opt-level="z"' \
        --target $WASM --package poslp-web "$@"
}

# It compares all the functions with each other, and so is optimised.
BINDGEN=(--locked --profile web-tools --config profile.web-tools.package.poslp-bindgen.opt-level=2 --package poslp-bindgen)

# Writes the JavaScript for the wasm file named $1 into the folder $2.
bind_wasm() {
    cargo run "${BINDGEN[@]}" -- "$CARGO_TARGET_DIR/$WASM/web/$1.wasm" "$2"
}
