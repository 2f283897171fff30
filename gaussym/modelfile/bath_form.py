"""Baths with a spectral density, which stand beside a Hamiltonian or beside equations."""

import re
from functools import partial

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.baths.spectral_density import BATH_KEYS
from gaussym.gaussian.phase_space.variables import fresh_symbol
from gaussym.modelfile.field_values import read_expression
from gaussym.modelfile.file_keys import Fields, check_keys, table_of
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.spelling import visible

_KELVIN = r"[\d.)]\s*[mµμunp]?K\s*"


def read_baths(fields: Fields, scope: Scope) -> dict[str, dict[str, sp.Expr]]:
    """The argument ``baths`` of a constructor."""
    baths, definitions = {}, table_of(fields, "definitions")
    for name, given in table_of(fields, "baths").items():
        field = f"baths.{visible(name)}"
        if not isinstance(given, dict):
            raise InputError(f'{field}: expected {{operator = "q_b", density = "...", temperature = "T"}}')
        check_keys(given, BATH_KEYS, field)
        typed = str(given.get("temperature")).strip()
        if re.search(_KELVIN + "$", str(definitions.get(typed, typed))) and not scope.is_declared("K"):
            raise InputError(
                f"{field}.temperature: a bath's temperature is a frequency, with hbar = k_B = 1; for one in "
                'kelvin, define T = "50 mK" and write "kB_SI T/hbar_SI"'
            )
        omega = fresh_symbol(["omega", "Omega"], table_of(fields, "parameters"), real=True)
        scope.define(omega.name, partial(sp.sympify, omega), implied=True)
        baths[name] = {key: read_expression(x, f"{field}.{key}", scope) for key, x in given.items()}
    return baths
