"""Exercises that check themselves: the course's own by name, and three kinds to write more with."""

from .base import Exercise, Outcome
from .catalogue import exercise, names
from .kinds import FunctionExercise, PropertyExercise, ValueExercise

__all__ = [
    "Exercise",
    "FunctionExercise",
    "Outcome",
    "PropertyExercise",
    "ValueExercise",
    "exercise",
    "names",
]
