"""Short solvers on a MovingMesh. Each needs only NumPy:

    python -m surface_mmpde.examples.front
    python -m surface_mmpde.examples.dumbbell
"""
