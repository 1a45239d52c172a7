# PyInstaller's recipe. build.py draws the icon and then runs this.
import sys
from pathlib import Path

import contents
import desktop

from ppgmonitor import __version__

icon = str(Path(workpath).parent / "ppgmonitor.png")
found = Analysis(
    ["entry.py"],
    hiddenimports=contents.own_modules(),
    datas=contents.data_files(),
    excludes=list(contents.UNUSED_MODULES),
    hooksconfig={"matplotlib": {"backends": ["Agg", "PDF"]}},
)
modules = PYZ(found.pure)


def program(name, console):
    has_icon = sys.platform != "linux"
    options = {"name": name, "console": console, "icon": icon if has_icon else None}
    return EXE(modules, found.scripts, exclude_binaries=True, upx=False, **options)


# On macOS a program without a console still has its streams when a terminal starts it.
programs = [program(desktop.NAME, console=sys.platform != "darwin")]
if sys.platform == "win32":
    programs.append(program(desktop.WINDOWS_LAUNCHER, console=False))

# A folder, because a single file would be unpacked at every start.
files = [entry for entry in found.binaries + found.datas if contents.is_wanted(*entry[:2])]
folder = COLLECT(*programs, files, name=desktop.NAME, upx=False)
if sys.platform == "darwin":
    BUNDLE(
        folder,
        name=f"{desktop.NAME}.app",
        icon=icon,
        version=__version__,
        bundle_identifier=desktop.BUNDLE_ID,
        info_plist=desktop.info_plist(),
    )
