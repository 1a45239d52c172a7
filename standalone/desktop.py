"""What each system's desktop is told about the application and the files that it opens."""

from __future__ import annotations

import shutil
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from ppgmonitor.paths import resource_path

NAME = "ppgmonitor"
BUNDLE_ID = "org.ppgmonitor.ppgmonitor"
WINDOWS_LAUNCHER = "ppgmonitor-window"  # the same program without a console
ICON = resource_path("icons", "ppgmonitor.svg")
_SUMMARY = "Monitor and review the pulse wave (PPG)"


@dataclass(frozen=True)
class FileType:
    suffix: str
    title: str
    mime: str
    is_common: bool = False  # known to every desktop, so we are only offered under "Open with"
    magic: str = ""  # the first bytes, where the suffix has another meaning too


FILE_TYPES = (
    FileType("edf", "EDF recording", "application/x-edf"),
    FileType("bdf", "BioSemi recording", "application/x-biosemi-bdf", magic=r"\377BIOSEMI"),
    FileType("hea", "WFDB record", "application/x-wfdb-header"),
    FileType("xdf", "XDF recording", "application/x-lsl-xdf", magic="XDF:"),
    FileType("acq", "AcqKnowledge recording", "application/x-acqknowledge"),
    FileType("puls", "Siemens pulse log", "application/x-siemens-puls"),
    FileType("csv", "CSV table", "text/csv", is_common=True),
    FileType("tsv", "TSV table", "text/tab-separated-values", is_common=True),
)


def desktop_entry() -> str:
    """Return the Linux menu entry. `install.sh` puts the program's path in."""
    fields = {
        "Type": "Application",
        "Name": NAME,
        "GenericName": "Pulse monitor",
        "Comment": _SUMMARY,
        "Exec": f"{NAME} --desktop %f",
        "Icon": NAME,
        "Terminal": "false",
        "Categories": "Science;MedicalSoftware;",
        "Keywords": "PPG;pulse;oximeter;SpO2;",
        "MimeType": "".join(f"{each.mime};" for each in FILE_TYPES),
        "StartupWMClass": NAME,
    }
    return "[Desktop Entry]\n" + "".join(f"{key}={value}\n" for key, value in fields.items())


def mime_package() -> str:
    """Return the file types that Linux does not know yet, for shared-mime-info."""
    add = ElementTree.SubElement
    space = "http://www.freedesktop.org/standards/shared-mime-info"
    root = ElementTree.Element("mime-info", xmlns=space)
    for each in FILE_TYPES:
        if each.is_common:
            continue
        entry = add(root, "mime-type", type=each.mime)
        add(entry, "comment").text = each.title
        add(entry, "icon", name=NAME)
        add(entry, "glob", pattern=f"*.{each.suffix}")
        if each.magic:
            add(add(entry, "magic"), "match", type="string", offset="0", value=each.magic)
    ElementTree.indent(root)
    return ElementTree.tostring(root, "unicode", xml_declaration=True) + "\n"


def add_linux_files(folder: Path) -> None:
    share = folder / "share"
    share.mkdir()
    (share / "ppgmonitor.desktop").write_text(desktop_entry(), "utf-8")
    (share / "ppgmonitor.xml").write_text(mime_package(), "utf-8")
    shutil.copy(ICON, share)
    shutil.copy(resource_path("systemd", "ppgmonitor-kiosk.service"), share)
    shutil.copy(Path(__file__).with_name("install.sh"), folder)


def info_plist() -> dict[str, object]:
    """Return the bundle's keys. macOS ends a program that uses a device without giving a reason."""
    return {
        "NSBluetoothAlwaysUsageDescription": "ppgmonitor reads pulse sensors over Bluetooth.",
        "NSCameraUsageDescription": "ppgmonitor reads your pulse from a fingertip on the lens.",
        "NSMicrophoneUsageDescription": "ppgmonitor reads a pulse sensor on the sound input.",
        "NSLocalNetworkUsageDescription": "ppgmonitor sends and receives lab streams on request.",
        "NSHighResolutionCapable": True,
        "LSApplicationCategoryType": "public.app-category.healthcare-fitness",
        "CFBundleDocumentTypes": [
            {
                "CFBundleTypeName": each.title,
                "CFBundleTypeExtensions": [each.suffix],
                "CFBundleTypeRole": "Viewer",
                "LSHandlerRank": "Alternate" if each.is_common else "Default",
            }
            for each in FILE_TYPES
        ],
    }


def registry_entries() -> str:
    """Return the lines of Inno Setup's [Registry] section. They displace no other program."""
    program = rf"{{app}}\{WINDOWS_LAUNCHER}.exe"
    command = f'""{program}"" --desktop ""%1""'
    lines = []
    for each in FILE_TYPES:
        kind = f"{NAME}.{each.suffix}"
        for key, name, value, removal in (
            (rf".{each.suffix}\OpenWithProgids", kind, "", "uninsdeletevalue"),
            (kind, "", each.title, "uninsdeletekey"),
            (rf"{kind}\DefaultIcon", "", f"{program},0", "uninsdeletekey"),
            (rf"{kind}\shell\open\command", "", command, "uninsdeletekey"),
        ):
            lines.append(
                rf'Root: HKA; Subkey: "Software\Classes\{key}"; ValueType: string; '
                f'ValueName: "{name}"; ValueData: "{value}"; Flags: {removal}\n'
            )
    return "".join(lines)
