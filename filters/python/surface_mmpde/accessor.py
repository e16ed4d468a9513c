"""mesh.mmpde.adapt(...). PyVista imports this when `mmpde` is first asked for."""

from typing import Any

import pyvista

from . import adapt


class Accessor:
    def __init__(self, mesh: Any) -> None:
        self._mesh = mesh

    def adapt(self, **options: Any) -> Any:
        """The adapted mesh. The options are those of surface_mmpde.adapt()."""
        return adapt(self._mesh, **options)


pyvista.register_dataset_accessor("mmpde", pyvista.DataObject)(Accessor)
