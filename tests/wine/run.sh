#!/bin/bash
# Runs the tests with Windows' own Python under Wine, on Debian 12, as root.
#
#   tests/wine/run.sh                  every test
#   tests/wine/run.sh ARGUMENTS        what pytest makes of these, such as tests/protocols -k order
#   tests/wine/run.sh run.py ARGS      any command of run.py, such as run.py plan demo
#
# The first use builds 3 GB in TACTILAB_WINE, by default ~/.cache/tactilab-wine. Each use tests the
# files as they are now, committed or not.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/../..")
target=${TACTILAB_WINE:-${XDG_CACHE_HOME:-$HOME/.cache}/tactilab-wine}
drive=$target/prefix/drive_c
project="$drive/Müller lab/tactilab" # A space and a letter beyond ASCII, on purpose.

export WINEPREFIX=$target/prefix WINEDEBUG=-all
# Without a UTF-8 locale Wine garbles file names. Inside, the code page is then 1252.
export LC_ALL=C.UTF-8
# No Mono, Gecko, menus or crash dialogs. "n,b" prefers the DLLs that build.sh puts in system32.
export WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe,winedbg.exe=;cfgmgr32,mscms,ucrtbase,msvcp140,msvcp140_1,msvcp140_2,vcruntime140,vcruntime140_1,concrt140,vcomp140=n,b'

if [ ! -e "$target/built" ]; then
    "$checkout/tests/wine/build.sh" "$drive"
    touch "$target/built"
fi
if ! cmp -s "$checkout/constraints.txt" "$drive/wheels/constraints.txt"; then
    python3 "$checkout/tests/wine/fetch_wheels.py" "$checkout/constraints.txt" "$drive"
fi

# With CRLF, as Git for Windows checks the files out.
mkdir -p "$project"
find "$project" -mindepth 1 -maxdepth 1 ! -name .venv -exec rm -r {} +
index=$(mktemp -u)
GIT_INDEX_FILE=$index git -C "$checkout" add --all
GIT_INDEX_FILE=$index git -C "$checkout" -c core.autocrlf=true checkout-index --all --prefix="$project/"
rm "$index"
if [ -d "$checkout/../shared" ]; then
    ln -sfn "$(realpath "$checkout/../shared")" "$project/../shared"
fi

# Linux's paths mean nothing inside, and without bytecode every child compiles SciPy again.
unset PIP_CERT SSL_CERT_FILE SSL_CERT_DIR REQUESTS_CA_BUNDLE CURL_CA_BUNDLE PYTHONPATH
unset PYTHONDONTWRITEBYTECODE PYTHONUNBUFFERED XDG_STATE_HOME
export PIP_NO_INDEX=1 PIP_FIND_LINKS='C:\wheels'
export LSLAPICFG='C:\Müller lab\tactilab\tests\lsl_loopback.cfg'

exec {numbered}< <(exec Xvfb -displayfd 1 -screen 0 1366x768x24 -noreset -nolisten tcp 2>/dev/null)
screen=$!
trap 'wineserver -k; kill $screen' EXIT
read -r -u "$numbered" number
export DISPLAY=:$number

cd "$project"
# Wine's services would inherit the pipe below and hold it open, so they start first. If the
# desktop's explorer.exe went with the program that started it, later windows would die of an X error.
wineserver -p >/dev/null 2>&1 </dev/null
wine wineboot >/dev/null 2>&1 </dev/null
keep='import ctypes, time; ctypes.windll.user32.GetDesktopWindow(); time.sleep(1e5)'
wine 'C:\Python311\python.exe' -c "$keep" >/dev/null 2>&1 </dev/null &
sleep 3

if [ "${1:-}" != run.py ]; then
    [ $# -gt 0 ] || set -- -q -n2
    set -- run.py test "$@"
fi
# Python dies if Wine hands it a Unix file as its output, so it gets a pipe.
wine 'C:\Python311\python.exe' "$@" 2>&1 </dev/null | sed -u '/^ALSA lib /d'
