"""The background model: fitting it, keeping it, and saving it."""

from bgmodel.model.fitted import Diagnostics, Model
from bgmodel.model.fitting import fit_model
from bgmodel.model.storage import load_model, save_model

__all__ = ["Diagnostics", "Model", "fit_model", "load_model", "save_model"]
