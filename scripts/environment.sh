# Sourced by the other scripts. `use_environment [EXTRA]` sets up .venv on first use, and puts it on PATH.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

find_python() {
    local candidate
    for candidate in ${PYTHON:-} python3 python3.{14,13,12,11} python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "aspin needs Python 3.11 or later; set PYTHON to its path" >&2
    return 2
}

use_environment() {
    local extra=${1:-} venv=$root/.venv python wanted
    # A changed pyproject.toml, or a moved checkout, calls for installing again.
    wanted="$root $(cksum <"$root/pyproject.toml")"
    if [ "$(cat "$venv/installed-$extra" 2>/dev/null)" != "$wanted" ]; then
        echo "Setting up $venv ..." >&2
        if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
            python=$(find_python)
            "$python" -m venv "$venv"
        fi
        "$venv/bin/python" -m pip install --quiet --editable "$root${extra:+[$extra]}" >&2
        echo "$wanted" | tee "$venv/installed-" >"$venv/installed-$extra"
    fi
    export PATH=$venv/bin:$PATH
}
