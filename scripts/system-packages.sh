#!/bin/sh
# Install the system packages that are missing for $1 (run, test or ci) on Debian and Ubuntu.
# Elsewhere, name what is needed.
set -eu

RUN="g++ make libegl1 libgl1 libglib2.0-0 libdbus-1-3 libxkbcommon-x11-0 libxcb-cursor0
     libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 libportaudio2
     fontconfig fonts-dejavu-core fonts-wqy-microhei"
TEST="xvfb xdotool dbus pulseaudio pulseaudio-utils libasound2-plugins iproute2 poppler-utils
      desktop-file-utils shared-mime-info"
if [ "$(uname -m)" = x86_64 ]; then other=aarch64; else other=x86-64; fi
CI="git g++-$other-linux-gnu qemu-user g++-mingw-w64-x86-64-posix"

case $1 in
    test) wanted="$RUN $TEST" ;;
    ci) wanted="$RUN $TEST $CI" ;;
    *) wanted=$RUN ;;
esac

if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "ppgmonitor needs a C++20 compiler and Python 3.11 or later, with its headers."
    if [ "$(uname)" = Linux ]; then
        echo "It also needs this system's counterparts of these Debian packages:" $wanted
    fi
    exit 0
fi

# A Python from elsewhere than the distribution brings its own venv module and headers.
if ! "${PYTHON:-python3}" 2>/dev/null -c '
import ensurepip, os, sys, sysconfig
sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))'; then
    wanted="$wanted python3 python3-venv python3-dev"
fi

# A renamed package, such as Ubuntu's libglib2.0-0t64, provides its old name.
installed=$(dpkg-query -W -f '${db:Status-Status} ${Package} ${Provides}\n' |
    sed -n 's/^installed //p' | tr -s ', ' '\n\n')
missing=
for package in $wanted; do
    echo "$installed" | grep -qxF "$package" || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

if [ "$(id -u)" = 0 ]; then
    as_root=
elif command -v sudo >/dev/null; then
    as_root=sudo
else
    echo "Some system packages are missing. Have root run: apt-get install$missing" >&2
    exit 0
fi

echo "Installing these system packages with ${as_root:+sudo }apt-get:$missing"
# One stale source fails the update, though the others may have all that is needed.
$as_root apt-get update -qq || true
$as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq -y --no-install-recommends $missing >/dev/null && exit 0

# Most of them serve one feature each, so a user is better off going on.
echo "These could not be installed, so some features may not work:$missing" >&2
[ "$1" != ci ]
