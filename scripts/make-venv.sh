#!/bin/sh
# Make the virtual environment $1 with $PYTHON, or else the first Python here that is new enough.
set -eu

for python in ${PYTHON:-python3 python3.14 python3.13 python3.12 python3.11}; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
        echo "Making $1 with $("$python" --version)."
        exec "$python" -m venv "$1"
    fi
done
echo "ppgmonitor needs Python 3.11 or later. Install it, or name it: make PYTHON=/path/to/python" >&2
exit 1
