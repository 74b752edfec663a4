"""What `env.render()` shows. Only the modes that draw a picture import matplotlib."""

from .renderer import Renderer

__all__ = ["Renderer"]
