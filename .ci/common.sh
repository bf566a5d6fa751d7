# What each CI script starts with. They run from the top of the checkout, and keep their files in $scratch.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target} CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=false
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# Mesa complains without it.
export XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-$scratch}

step() {
    printf '\n== [%d:%02d] %s\n' $((SECONDS / 60)) $((SECONDS % 60)) "$*"
}

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# Moves a dependency in the current folder's lock file from one series of versions to the other.
move_lock() {
    local locked
    locked=$(cargo tree --quiet --edges all --prefix none | grep -oE "^$1 v$2\.[0-9.]+" | sort -u)
    cargo update --quiet "$1@${locked##* v}" --precise "$3"
}

OLD_WGPU=30.0.2
OLD_GLAM=0.33.0
