# PyInstaller's recipe for every platform. Run it through build.py, which makes the icons and notices.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

from hypnodesk import __version__

here = Path(SPECPATH)
icon = here.parent / "build" / "icons" / ("hypnodesk.icns" if sys.platform == "darwin" else "hypnodesk.ico")

analysis = Analysis(
    [str(here / "launcher.py")],
    # Commands and MNE's readers are imported by name.
    hiddenimports=[
        *collect_submodules("hypnodesk_app"),
        *collect_submodules("mne", filter=lambda name: ".tests" not in name),
    ],
    datas=[
        # Here, and not copied in afterwards, so that the macOS app is sealed with them.
        (str(here.parent / "LICENSE"), "."),
        (str(here.parent / "build" / "NOTICES.txt"), "."),
        *collect_data_files("hypnodesk_resources"),
        *collect_data_files("mne"),
        *collect_data_files("psgscoring", excludes=["**/arousal_unet_v1.onnx"]),  # 19 MB, unused.
        *collect_data_files("yasa", includes=["classifiers/*.joblib"], excludes=["**/*+demo*"]),
    ],
    excludes=[
        "readline",  # It is under the GPL.
        # Of YASA only the classifier files are used.
        *("yasa", "antropy", "lightgbm", "llvmlite", "lspopt", "numba", "seaborn"),
        # Optional to the libraries, and unused here.
        *("dask", "distributed", "IPython", "mne_qt_browser", "pytest", "tkinter"),
    ],
    hooksconfig={"matplotlib": {"backends": ["Agg"]}},
    module_collection_mode={"mne": "pyz+py"},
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
