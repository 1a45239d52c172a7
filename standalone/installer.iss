; The Windows installer, for Inno Setup 6.3 or later. `build.py --pack` supplies the values.

[Setup]
AppId=ppgmonitor
AppName=ppgmonitor
AppVersion={#Version}
DefaultDirName={autopf}\ppgmonitor
DisableProgramGroupPage=yes
PrivilegesRequired=lowest
PrivilegesRequiredOverridesAllowed=dialog
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
ChangesAssociations=yes
UninstallDisplayIcon={app}\{#Launcher}.exe
SolidCompression=yes
WizardStyle=modern

[InstallDelete]
; An older version's libraries must not mix with these.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "{#Folder}\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\ppgmonitor"; Filename: "{app}\{#Launcher}.exe"

[Run]
Filename: "{app}\{#Launcher}.exe"; Description: "Open ppgmonitor"; Flags: postinstall nowait skipifsilent

[Registry]
#include Work + "\file-types.iss"
