"""The solver's private Python environment: finding it, and installing it."""

from .environment import child_environment, choose_python, solver_python, start_options

__all__ = ["child_environment", "choose_python", "solver_python", "start_options"]
