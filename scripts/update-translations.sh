#!/bin/sh
# Collect the texts marked with _() or N_() into the template, and merge it into each catalogue.
set -eu
cd "$(dirname "$0")/.."
template=resources/translations/ppgmonitor.pot

pybabel -q extract --project ppgmonitor --add-location file --width 100 \
    --header-comment "# The texts of the kiosk and its report. Keep each {field} as it is." \
    -o "$template" ppgmonitor
for catalogue in resources/translations/*.po; do
    pybabel -q update --ignore-obsolete --ignore-pot-creation-date --width 100 \
        -i "$template" -o "$catalogue" -l "$(basename "$catalogue" .po)"
done
