# Sourced by the scripts beside it, once they have set $root to the checkout.
# `activate EXTRA` installs fetic with that extra into .venv, where needed, and puts it on PATH.

venv=$root/.venv

activate() {
    is_current "$1" || (
        # Several MPI ranks may get here at once; one installs and the others wait.
        if command -v flock >/dev/null; then
            exec 9<"$root/pyproject.toml"
            flock 9 || true
        fi
        is_current "$1" || install_extra "$1" </dev/null >&2
    )
    PATH=$venv/bin:$PATH
    export PATH
}

# An environment is good for one pyproject.toml in one place.
stamp() {
    printf '%s %s' "$root" "$(cksum <"$root/pyproject.toml")"
}

is_current() {
    [ -x "$venv/bin/python" ] && [ "$(cat "$venv/installed-$1" 2>/dev/null)" = "$(stamp)" ]
}

install_extra() {
    echo "Installing fetic[$1] into $venv; later runs skip this."
    if [ ! -x "$venv/bin/python" ] || [ "$(cat "$venv/checkout" 2>/dev/null)" != "$root" ]; then
        create
    fi
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root[$1]" ||
        fail "pip could not install fetic[$1]; run this again once the fault above is cured"
    stamp >"$venv/installed-$1"
}

create() {
    python=$(find_python) || fail "Python 3.11 or newer is needed; put it on PATH or set PYTHON"
    # A moved environment is rebuilt, as its scripts hold absolute paths. A user's own is kept.
    clear=
    [ ! -f "$venv/checkout" ] || clear=--clear
    "$python" -m venv $clear "$venv" ||
        fail "$python cannot create an environment; on Debian or Ubuntu, install python3-venv"
    printf '%s' "$root" >"$venv/checkout"
}

find_python() {
    for name in "${PYTHON:-python3}" python3.14 python3.13 python3.12 python3.11 python; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    return 1
}

fail() {
    echo "fetic: $1" >&2
    exit 1
}
