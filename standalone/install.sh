#!/bin/sh
# Install the application for this user, with its command, menu entry, icon and file types.
# `install.sh --remove` takes all that away again. Neither touches users or recordings.
set -eu
here=$(dirname "$(readlink -f "$0")")
folder=$HOME/.local/lib/ppgmonitor
link=$HOME/.local/bin/ppgmonitor
share=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$share/applications/ppgmonitor.desktop
types=$share/mime/packages/ppgmonitor.xml
icon=$share/icons/hicolor/scalable/apps/ppgmonitor.svg

# A path has to pass the entry's quoting, then its string escapes, and then sed's.
quoted() {
    printf %s "$1" | sed -e 's/[\\"`$]/\\&/g; s/%/%%/g' -e 's/\\/\\\\/g' -e 's/[\\&|]/\\&/g'
}

add() {
    mkdir -p "${folder%/*}" "${link%/*}" "${entry%/*}" "${types%/*}" "${icon%/*}"
    if [ "$here" != "$(readlink -f "$folder")" ]; then
        # Copied first, so that a full disk leaves the old version whole.
        rm -rf "$folder.new"
        cp -a "$here" "$folder.new"
        rm -rf "$folder"
        mv "$folder.new" "$folder"
    fi
    [ -e "$link" ] || ln -sf "$folder/ppgmonitor" "$link"
    is_our_link || echo "$link belongs to another installation, and was left as it is."
    sed "s|^Exec=ppgmonitor|Exec=\"$(quoted "$folder/ppgmonitor")\"|" \
        "$here/share/ppgmonitor.desktop" >"$entry"
    cp "$here/share/ppgmonitor.xml" "$types"
    cp "$here/share/ppgmonitor.svg" "$icon"
    echo "ppgmonitor is installed in $folder, and is in the applications menu."
}

remove() {
    if is_our_link; then rm "$link"; fi
    rm -rf "$folder" "$entry" "$types" "$icon"
    echo "ppgmonitor is removed. Its users and recordings are kept."
}

is_our_link() {
    [ "$(readlink "$link")" = "$folder/ppgmonitor" ]
}

case $* in
    "") add ;;
    --remove) remove ;;
    *) echo "usage: $0 [--remove]" >&2 && exit 2 ;;
esac

# A computer without a desktop has neither of these.
update-mime-database "$share/mime" 2>/dev/null || true
update-desktop-database "$share/applications" 2>/dev/null || true
