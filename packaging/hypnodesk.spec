# PyInstaller's recipe for every platform. Run it through build.py, which makes the icons.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_dynamic_libs, collect_submodules

from hypnodesk import __version__

here = Path(SPECPATH)
icon = here.parent / "build" / "icons" / ("hypnodesk.icns" if sys.platform == "darwin" else "hypnodesk.ico")

analysis = Analysis(
    [str(here / "launcher.py")],
    # Commands, MNE's readers, AntroPy and YASA's pickled classifier are all imported by name.
    hiddenimports=[
        *collect_submodules("hypnodesk_app"),
        *collect_submodules("mne", filter=lambda name: ".tests" not in name),
        "antropy",
        "lightgbm",
        "sklearn.preprocessing",
    ],
    datas=[
        *collect_data_files("hypnodesk_resources"),
        *collect_data_files("yasa"),
        *collect_data_files("mne"),
        *collect_data_files("lspopt"),
        *collect_data_files("lightgbm"),
    ],
    binaries=collect_dynamic_libs("lightgbm"),
    # readline is under the GPL. The rest are optional to the libraries and unused here.
    excludes=["readline", "tkinter", "IPython", "pytest", "dask", "distributed", "mne_qt_browser"],
    hooksconfig={"matplotlib": {"backends": ["Agg"]}},
    module_collection_mode={"antropy": "py", "mne": "pyz+py"},
)
archive = PYZ(analysis.pure)
common = {"exclude_binaries": True, "icon": str(icon) if sys.platform != "linux" else None}
programs = [EXE(archive, analysis.scripts, name="hypnodesk", console=sys.platform != "darwin", **common)]
if sys.platform == "win32":  # The same program without a console, for the Start menu.
    programs.append(EXE(archive, analysis.scripts, name="hypnodesk-window", console=False, **common))
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="hypnodesk")

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="Hypnodesk.app",
        icon=str(icon),
        bundle_identifier="org.hypnodesk.Hypnodesk",
        version=__version__,
        info_plist={
            "NSHighResolutionCapable": True,
            "CFBundleDocumentTypes": [
                {"CFBundleTypeName": "Hypnodesk study", "CFBundleTypeExtensions": ["hypnodesk"],
                 "CFBundleTypeRole": "Editor", "LSHandlerRank": "Owner"},
                {"CFBundleTypeName": "Sleep recording", "CFBundleTypeExtensions": ["edf", "bdf"],
                 "CFBundleTypeRole": "Viewer", "LSHandlerRank": "Alternate"},
            ],
        },
    )
