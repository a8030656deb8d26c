"""The Processing provider."""

from __future__ import annotations

import importlib
import pkgutil
from configparser import ConfigParser
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingProvider, QgsVectorLayer
from qgis.PyQt.QtGui import QIcon

from .. import algorithms
from ..algorithms.base import Algorithm, algorithm_name
from .models import models
from .requirements import Unavailable, advice, missing_packages

_FOLDER = Path(__file__).parent


class Provider(QgsProcessingProvider):
    """Offers every algorithm in `algorithms/`, and the models."""

    def id(self) -> str:
        return "trigpoint"

    def name(self) -> str:
        return "Trigpoint"

    def versionInfo(self) -> str:
        metadata = ConfigParser(interpolation=None)
        metadata.read(_FOLDER.parent / "metadata.txt", encoding="utf-8")
        return metadata["general"]["version"]

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return self.icon_path("trigpoint")

    def warningMessage(self) -> str:
        return advice() if missing_packages() else ""

    def loadAlgorithms(self) -> None:
        for module in pkgutil.iter_modules(algorithms.__path__, f"{algorithms.__name__}."):
            if not module.ispkg and module.name != Algorithm.__module__:
                for algorithm in _algorithms_in(module.name):
                    self.addAlgorithm(algorithm)
        if QgsApplication.processingRegistry().providerById(self.id()) is self:
            self.add_models()

    def add_models(self) -> None:
        """Add the models, which find their steps only once the provider is in QGIS's registry."""
        for model in () if missing_packages() else models():
            self.addAlgorithm(model)

    def icon_path(self, name: str) -> str:
        """Return the file of the plugin's icon, or of a group's."""
        return str(_FOLDER / "icons" / f"{name}.svg")

    def apply_style(self, layer: QgsVectorLayer, style: str) -> None:
        """Give an output the style that its algorithm names."""
        from .styles import apply_style  # They need pyproj, without which the provider must still load.

        apply_style(layer, style)


def _algorithms_in(module: str) -> list[Algorithm]:
    if missing_packages():
        return [Unavailable(algorithm_name(module))]
    members = vars(importlib.import_module(module)).values()
    classes = [member for member in members if isinstance(member, type) and member.__module__ == module]
    return [member() for member in classes if issubclass(member, Algorithm)]
