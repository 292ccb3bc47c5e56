#!/bin/bash
# Makes Wine's drive C:, as Windows 10 with Python 3.11. run.sh calls it, with Wine's variables set.
set -euo pipefail
drive=$1
system=$drive/windows/system32
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
if ! command -v micromamba >/dev/null; then
    echo "This needs micromamba, to fetch Windows' Python. Install it, and run this again." >&2
    exit 2
fi

packages=(wine wine64 binutils-mingw-w64-x86-64 xvfb libgl1 libgl1-mesa-dri fonts-dejavu-core)
if ! dpkg -s "${packages[@]}" >/dev/null 2>&1; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}"
fi

echo "Wine's prefix"
mkdir -p "$WINEPREFIX"
bash -c 'wine wineboot -i; wine winecfg -v win10; wineserver -w' >/dev/null 2>&1 </dev/null

echo "Python, Microsoft's C runtime and ICU, from conda-forge"
micromamba create -y -q -p "$drive/Python311" --platform win-64 -c conda-forge python=3.11 icu
# On Linux, micromamba puts pure packages in lib/, which Wine would confuse with Lib/.
rm -rf "$drive/Python311/lib" "$drive/Python311/bin"
# Wine 8's own runtime lacks functions that NumPy 2 uses, such as crealf.
cp --remove-destination "$drive"/Python311/{ucrtbase,msvcp140*,vcruntime140*,concrt140,vcomp140}.dll "$system"

echo "Four DLLs of Windows 10 that Wine 8 lacks, made only of forwarders"
tool=x86_64-w64-mingw32
forward() {
    { echo "LIBRARY $1" && echo EXPORTS && cat; } >"$scratch/forward.def"
    $tool-as -o "$scratch/empty.o" </dev/null
    rm -f "$system/$1"
    $tool-ld --shared -e 0 -o "$system/$1" "$scratch/empty.o" "$scratch/forward.def"
}
# Rust wants ProcessPrng. Without it uv.exe ends silently, and pydantic_core cannot load.
echo 'ProcessPrng = advapi32.SystemFunction036' | forward bcryptprimitives.dll
# Qt6Core wants Windows' own ICU, whose names have no version. conda-forge's have one.
icu=$(basename "$drive"/Python311/Library/bin/icuuc[0-9]*.dll | tr -dc 0-9)
cp "$drive"/Python311/Library/bin/icu{uc,dt}"$icu".dll "$system"
$tool-objdump -p "$system/icuuc$icu.dll" | grep -oiP "\bucnv_\w+(?=_$icu\$)" | sort -u |
    sed "s/.*/& = icuuc$icu.&_$icu/" | forward icuuc.dll
rm "$drive"/Python311/Library/bin/icu*
# pyserial looks CM_MapCrToWin32Err up on import, and calls it only to word an error.
{
    $tool-objdump -p /usr/lib/x86_64-linux-gnu/wine/x86_64-windows/cfgmgr32.dll |
        grep -oP 'Forwarder RVA -- \Ksetupapi\.\w+' | sort -u | sed -E 's/setupapi\.(.*)/\1 = &/'
    echo 'CM_MapCrToWin32Err = ntdll.RtlNtStatusToDosError'
} | forward cfgmgr32.dll
# Qt asks for the monitor's colour profile, and Wine aborts in WcsCreateIccProfile. Here every
# function of the colour library returns 0, which is "failed".
{
    $tool-objdump -p /usr/lib/x86_64-linux-gnu/wine/x86_64-windows/mscms.dll |
        grep -oP '^\s+\[ *\d+\] \K[A-Za-z]\w+$'
    echo WcsCreateIccProfile
} | sort -u | sed 's/$/ = kernel32.IsDebuggerPresent/' | forward mscms.dll
