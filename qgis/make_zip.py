"""Makes the zip that QGIS installs: `python3 qgis/make_zip.py [FOLDER]`, by default into `dist`."""

import re
import sys
import zipfile
from pathlib import Path

PLUGIN = Path(__file__).resolve().with_name("geoweight_qgis")
ROOT = PLUGIN.parents[1]


def make_zip(folder: Path) -> Path:
    # The plug-in has the version of the workspace, so that it is written in one place.
    version = re.findall(r'^version = "(.+)"', (ROOT / "Cargo.toml").read_text("utf-8"), re.MULTILINE)[0]
    metadata = (PLUGIN / "metadata.txt").read_text("utf-8") + f"version={version}\n"
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{PLUGIN.name}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{PLUGIN.name}/metadata.txt", metadata)
        for file in sorted([*PLUGIN.glob("*.py"), *PLUGIN.glob("*.svg"), *ROOT.glob("LICENSE-*")]):
            archive.write(file, f"{PLUGIN.name}/{file.name}")
    return path


if __name__ == "__main__":
    print(make_zip(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"))
