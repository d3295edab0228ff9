#!/bin/sh
# Adds this bundle, where it stands, to the current user's launcher and file associations.
set -eu
bundle=$(cd "$(dirname "$0")" && pwd)
share=${XDG_DATA_HOME:-$HOME/.local/share}
icons=$share/icons/hicolor/512x512/apps
mkdir -p "$share/applications" "$share/mime/packages" "$icons" "$HOME/.local/bin"
ln -sf "$bundle/hypnodesk" "$HOME/.local/bin/hypnodesk"
{
  grep -v '^Exec=' "$bundle/hypnodesk.desktop"
  printf 'Exec="%s" %%f\n' "$HOME/.local/bin/hypnodesk"
} > "$share/applications/hypnodesk.desktop"
cp "$bundle/hypnodesk-mime.xml" "$share/mime/packages/hypnodesk.xml"
cp "$bundle/hypnodesk.png" "$icons/"
if command -v update-mime-database > /dev/null; then update-mime-database "$share/mime"; fi
if command -v update-desktop-database > /dev/null; then update-desktop-database "$share/applications"; fi
echo "Hypnodesk is in your launcher. Keep the bundle in $bundle."
