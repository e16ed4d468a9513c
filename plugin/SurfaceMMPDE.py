"""The portable plugin. Load this file in ParaView; the folder surface_mmpde must lie beside it."""

import importlib
import importlib.util
import sys
from pathlib import Path

# Under a name of its own, since ParaView's Python may have another release of the package.
_PACKAGE = "_surface_mmpde_plugin"


def _load_package() -> None:
    folder = Path(__file__).absolute().with_name("surface_mmpde")
    spec = importlib.util.spec_from_file_location(_PACKAGE, folder / "__init__.py")
    if not (spec and spec.loader and folder.is_dir()):
        raise RuntimeError(f"{folder} is missing. Unpack the whole zip, and load the plugin there.")
    sys.modules[_PACKAGE] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[_PACKAGE])


if _PACKAGE not in sys.modules:
    _load_package()


class AdaptSurfaceMesh:
    """ParaView takes a plugin's XML from the classes in it that have this attribute."""

    _pvsm_proxy_xml = importlib.import_module(f"{_PACKAGE}.panel").portable_proxy(
        f"{_PACKAGE}.algorithm.vtkAdaptSurfaceMesh")


paraview_plugin_name = "SurfaceMMPDE"
paraview_plugin_version = sys.modules[_PACKAGE].__version__
