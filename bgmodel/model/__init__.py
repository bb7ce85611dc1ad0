"""The background model: fitting it, keeping it, and saving it."""

from bgmodel.model.fitted import Diagnostics, Model
from bgmodel.model.fitting import Fitter
from bgmodel.model.storage import load_model, renumbered, save_model

__all__ = ["Diagnostics", "Fitter", "Model", "load_model", "renumbered", "save_model"]
