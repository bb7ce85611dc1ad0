"""The background model: how it is fitted to sampled frames, applied to any frame, and stored."""

from bgmodel.background.model import Diagnostics, Model
from bgmodel.background.storage import load_model, renumbered, save_model

__all__ = ["Diagnostics", "Model", "load_model", "renumbered", "save_model"]
