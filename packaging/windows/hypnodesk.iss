; Inno Setup recipe for the bundle in dist\hypnodesk. Untested.
[Setup]
AppName=Hypnodesk
AppVersion={#Version}
DefaultDirName={autopf}\Hypnodesk
PrivilegesRequiredOverridesAllowed=dialog
ArchitecturesInstallIn64BitMode=x64compatible
ChangesAssociations=yes
DisableProgramGroupPage=yes
LicenseFile=..\..\LICENSE
OutputDir=..\..\dist
OutputBaseFilename=hypnodesk-setup

[Files]
Source: "..\..\dist\hypnodesk\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\Hypnodesk"; Filename: "{app}\hypnodesk-window.exe"

[Registry]
Root: HKA; Subkey: "Software\Classes\.hypnodesk"; ValueType: string; ValueData: "Hypnodesk.File"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\.edf\OpenWithProgids"; ValueType: string; ValueName: "Hypnodesk.File"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\.bdf\OpenWithProgids"; ValueType: string; ValueName: "Hypnodesk.File"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\Hypnodesk.File"; ValueType: string; ValueData: "Sleep study"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\Hypnodesk.File\DefaultIcon"; ValueType: string; ValueData: "{app}\hypnodesk-window.exe,0"
Root: HKA; Subkey: "Software\Classes\Hypnodesk.File\shell\open\command"; ValueType: string; ValueData: """{app}\hypnodesk-window.exe"" ""%1"""
