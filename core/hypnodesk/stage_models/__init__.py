"""Models that a lab trains on its own nights, as another source of the prior."""

from hypnodesk.stage_models.trained_model import Model, load_model

__all__ = ["Model", "load_model"]
