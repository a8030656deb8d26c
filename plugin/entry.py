"""The plugin as QGIS's plugin manager sees it."""

from __future__ import annotations

import sys
from contextlib import ExitStack

from qgis import utils
from qgis.core import QgsApplication
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt

from ..core.language import set_default_language
from .provider import Provider
from .requirements import missing_packages


class Plugin:
    """Adds the Processing provider, and in the desktop the panel."""

    def __init__(self) -> None:
        self._provider: Provider | None = None
        self._on_unload = ExitStack()

    def initProcessing(self) -> None:
        """Add the provider. Under qgis_process this is all that is called."""
        if self._provider is None:
            set_default_language(QgsApplication.locale())
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            self._provider.add_models()
            self._provider.algorithmsLoaded.emit()

    def initGui(self) -> None:
        """Start in the desktop."""
        from ..algorithms.boundary.choice_box import register_boxes, unregister_boxes  # qgis_process has no widgets.

        self._on_unload.callback(unregister_boxes, register_boxes())
        self.initProcessing()
        if utils.iface is not None and not missing_packages():
            self._add_panel()

    def _add_panel(self) -> None:
        from .panel.dock import Panel

        iface, panel = utils.iface, Panel()
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, panel)
        if not iface.mainWindow().restoreDockWidget(panel):
            panel.hide()
        action = panel.toggleViewAction()
        action.setIcon(Provider().icon())
        iface.addToolBarIcon(action)
        iface.pluginMenu().addAction(action)
        self._on_unload.callback(sip.delete, panel)
        self._on_unload.callback(iface.removeDockWidget, panel)
        self._on_unload.callback(iface.removeToolBarIcon, action)
        self._on_unload.callback(panel.close_down)

    def unload(self) -> None:
        """Remove the provider, and all modules: QGIS forgets only some, and would mix them with those of an update."""
        self._on_unload.close()  # First, since a run of the panel needs the provider until it has stopped.
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider.id())
            self._provider = None
        package = __name__.partition(".")[0]
        for module in [name for name in sys.modules if name.startswith(f"{package}.")]:
            del sys.modules[module]
