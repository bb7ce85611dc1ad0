"""A generated street with known masks and backgrounds, for the demo and the tests."""

from bgmodel.scene.effects import Camera, Light
from bgmodel.scene.movers import Mover
from bgmodel.scene.scene import Scene, demo_scene

__all__ = ["Camera", "Light", "Mover", "Scene", "demo_scene"]
