"""The shapes of people, animals, twigs and plain blobs.

In each function, `build` gives the same numbers for every pose of one figure, and `pose` gives new
ones. The whole numbers are the parts that `sketches` names.
"""

import numpy as np
from numpy.random import Generator

from training.scenes.sketches import PARTS, Sketch
from training.scenes.textures import chance, log_uniform


def person(sketch: Sketch, build: Generator, pose: Generator) -> None:
    girth, stride = build.uniform(0.13, 0.27), pose.uniform(-0.45, 0.45)
    for side in (-1, 1):
        hip, swing = (0.45 * side * girth, 0.05), side * stride
        foot = sketch.limb(hip, [swing, swing - pose.uniform(0, 0.5)], 0.43, 0.6 * girth + 0.04, 2)
        sketch.oval(foot, (0.11, 0.05), 5)
    hem = build.uniform(0.05, 0.2) if chance(build, 0.75) else build.uniform(0.2, 0.55)
    torso = [(-girth, -0.58), (-0.06, -0.68), (0.06, -0.68), (girth, -0.58)]
    sketch.polygon([*torso, (girth, hem), (-girth, hem)], 1)
    if chance(build, 0.5):
        sketch.oval((0, build.uniform(-0.5, -0.1)), tuple(build.uniform(0.03, 0.8 * girth, 2)), 6)
    sleeve = int(build.choice([1, 1, 3, 6]))
    for side in (-1, 1):
        swing = side * (pose.uniform(0, 2.6) if chance(pose, 0.15) else pose.normal(0.1, 0.25))
        angles = [swing, swing + pose.normal(0, 0.5)]
        hand = sketch.limb((0.9 * side * girth, -0.55), angles, 0.3, 0.11, sleeve)
        sketch.oval(hand, (0.05, 0.06), 3)
    if chance(build, 0.3):
        sketch.oval(hand, tuple(build.uniform(0.08, 0.2, 2)), 7)
    sketch.oval((0, -0.83), (0.115, 0.14), 4)
    sketch.oval((pose.uniform(-0.04, 0.04), -0.77), (0.085, 0.12), int(build.choice([3, 3, 4])))


def animal(sketch: Sketch, build: Generator, pose: Generator) -> None:
    depth, leg, thin = build.uniform(0.12, 0.3), build.uniform(0.1, 0.3), build.uniform(0.02, 0.1)
    for x in (-0.38, -0.3, 0.3, 0.38):
        sketch.limb((x, 0.1), pose.normal(0, 0.4, 2).tolist(), leg + depth / 2, thin, 1)
    sketch.limb((-0.45, 0), pose.normal(-1.5, 0.5, 2).tolist(), build.uniform(0.05, 0.25), thin, 2)
    sketch.oval((0, 0), (0.5, depth), 1)
    head = sketch.limb((0.4, 0), [pose.normal(2, 0.4)], build.uniform(0.15, 0.4), depth * 0.7, 1)
    sketch.oval(head, (0.17, 0.1), int(build.choice([1, 2])))


def bird(sketch: Sketch, build: Generator, pose: Generator) -> None:
    sketch.oval((0, 0), (0.55, build.uniform(0.12, 0.3)), 1, pose.normal(0, 0.3))
    for _ in range(2):
        sketch.polygon([(-0.25, 0), (0.25, 0), tuple(pose.uniform(-0.95, 0.95, 2))], 2)


def wader(sketch: Sketch, build: Generator, pose: Generator) -> None:
    """A bird that stands or swims."""
    for x in (-0.1, 0.1) if chance(build, 0.7) else ():
        sketch.limb((x, 0.1), pose.normal(0, 0.3, 2).tolist(), build.uniform(0.15, 0.4), 0.05, 5)
    sketch.oval((0, 0), (0.65, build.uniform(0.22, 0.38)), 1, pose.normal(-0.2, 0.2))
    sketch.oval((-0.2, -0.08), (0.55, 0.18), int(build.choice([1, 2])), -0.2)
    head = sketch.limb((0.4, -0.1), [pose.normal(2.5, 0.5)], build.uniform(0.2, 0.5), 0.2, 1)
    sketch.oval(head, (0.2, 0.15), 1)


def fish(sketch: Sketch, build: Generator, pose: Generator) -> None:
    depth = build.uniform(0.12, 0.4)
    sketch.polygon([(-0.6, 0), (-0.98, depth), (-0.98, -depth)], int(build.choice([0, 1, 2])))
    sketch.oval((0.05, 0), (0.9, depth), 1)
    for part in build.choice([2, 4, 6, 7], build.integers(4)).tolist():
        centre = build.uniform(-0.35, 0.4), build.uniform(-0.3, 0.3) * depth
        sketch.oval(centre, (build.uniform(0.1, 0.5), build.uniform(0.2, 0.7) * depth), part)


def worm(sketch: Sketch, build: Generator, pose: Generator) -> None:
    bends = np.pi / 2 + pose.uniform(0, 0.9) * np.sin(np.arange(9) + pose.uniform(0, 7))
    sketch.limb((-0.85, 0), bends.tolist(), 0.2, build.uniform(0.06, 0.25), 1)


def cyclist(sketch: Sketch, build: Generator, pose: Generator) -> None:
    reach = build.uniform(0.15, 0.55)
    for x in (-reach, reach):
        sketch.oval((x, 0.6), (0.65 * reach, 0.35), 5)
        sketch.oval((x, 0.6), (0.53 * reach, 0.29), int(build.choice([0, 0, 7])))
    sketch.limb((-reach, 0.55), [np.pi / 2], 2 * reach, build.uniform(0.05, 0.35), 6)
    for _ in range(2):
        sketch.limb((-0.15, 0), [pose.uniform(0.2, 1.1), pose.uniform(-0.5, 0)], 0.36, 0.17, 2)
    neck = sketch.limb((-0.15, -0.08), [np.pi - 0.6 * reach], 0.42, 0.34, 1)
    sketch.limb(neck, [0.7, 1.1], 0.5 * reach + 0.05, 0.1, 1)
    sketch.oval((neck[0] + 0.05, -0.78), (0.12, 0.14), 4)


def twig(sketch: Sketch, build: Generator, pose: Generator) -> None:
    leaf = build.uniform(0.025, 0.07)
    for _ in range(int(log_uniform(build, 3, 40))):
        place, angle = (build.normal(0, 0.2), 0.8), build.normal(np.pi, 0.4) + pose.normal(0, 0.1)
        for _ in range(build.integers(5, 14)):
            place = sketch.limb(place, [angle + build.normal(0, 0.3)], 0.11, 0.012, 5)
            centre = tuple(place + build.normal(0, leaf, 2))
            sketch.oval(centre, (1.6 * leaf, leaf), int(build.integers(1, 3)), build.uniform(0, 3))


def blob(sketch: Sketch, build: Generator, pose: Generator) -> None:
    for part in range(1, 2 + build.poisson(0.8)):
        centre, axes = build.normal(0, 0.2 * (part > 1), 2), build.uniform(0.25, 0.95, 2) / part
        if chance(build, 0.6):
            sketch.oval(tuple(centre), tuple(axes), min(part, PARTS), build.uniform(0, 3))
        else:
            corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * axes
            sketch.polygon(centre + corners * (1 - build.uniform(0, 0.4) * build.random((4, 2))), 1)
