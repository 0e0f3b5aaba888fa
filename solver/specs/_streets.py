"""The parameters of travel on streets."""

from __future__ import annotations

from ..parameters import Parameter

STREET_OPTIONS: tuple[Parameter, ...] = ()
