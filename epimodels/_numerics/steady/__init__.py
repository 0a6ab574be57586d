"""Solutions of f(x) = 0, for the topics ``equilibrium``, ``reproduction`` and ``indices``.

``system`` puts numbers into a model, and ``populations`` reads who is who from its flows.
``equations`` makes f(x) = 0 regular. ``disease_free`` and ``roots`` solve it numerically, and
``closed_forms`` solves it symbolically. ``memoisation`` reuses the solutions of equal equations.
"""
