"""The parameters of finding addresses."""

from __future__ import annotations

from ..parameters import Parameter

ADDRESS_OPTIONS: tuple[Parameter, ...] = ()
