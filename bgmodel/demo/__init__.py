"""Generates a street scene with known masks and backgrounds, for the demo and the tests."""

from bgmodel.demo.effects import Camera, Light
from bgmodel.demo.movers import Mover
from bgmodel.demo.scene import Scene, demo_scene

__all__ = ["Camera", "Light", "Mover", "Scene", "demo_scene"]
