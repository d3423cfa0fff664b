"""What the Convolve tab shows."""

from collections.abc import Callable, Mapping
from typing import Any

import param

from explorer.app.widgets.fields import SignedAtomsField, State, ZoomField, choice, seed_field
from explorer.errors import InputError
from explorer.theory.convolution import FreeConvolution, free_convolution
from explorer.theory.operands import MarchenkoPastur, Semicircle

SIDES = ("first", "second")
_KINDS = {"atoms": "Atom list", "semicircle": "Semicircle", "mp": "Marchenko–Pastur"}
_SETTINGS = {"atoms": ["atoms"], "semicircle": ["variance", "mean"], "mp": ["c"]}


def _variance() -> param.Number:
    return param.Number(0.25, bounds=(1e-6, 1e6), softbounds=(0.01, 4), label="Variance")


def _mean() -> param.Number:
    return param.Number(1.0, bounds=(-1e6, 1e6), softbounds=(-4, 4), label="Mean")


def _ratio() -> param.Number:
    return param.Number(0.25, bounds=(1e-4, 100), softbounds=(0.01, 10), label="Ratio c")


class ConvolveState(State):
    operation = choice("Operation", {"add": "⊞ add", "multiply": "⊠ multiply"})
    first = choice("First law μ", _KINDS)
    first_atoms = SignedAtomsField(((0.0, 1.0), (2.0, 1.0)), label="Atoms of μ")
    first_variance, first_mean, first_c = _variance(), _mean(), _ratio()
    second = choice("Second law ν", _KINDS)
    second_atoms = SignedAtomsField(((1.0, 2.0), (2.0, 1.0)), label="Atoms of ν")
    second_variance, second_mean, second_c = _variance(), _mean(), _ratio()
    size = param.Integer(120, bounds=(2, 1000), label="Matrix size n")
    convolve_seed = seed_field()
    order = param.Integer(4, bounds=(1, 5), label="Order")
    convolve_zoom: Any = ZoomField((), label="The zoom")

    def load(self, query: Mapping[str, str]) -> list[str]:
        errors = super().load(query)
        try:
            self.convolution()
        except InputError as error:
            self.operation = "add"
            errors.append(f"The link's operation was left out. {error}")
        return errors

    def sliders(self) -> list[str]:
        shown = [name for side in SIDES for name in self.settings_of(side)]
        return [name for name in super().sliders() if name in shown] + ["order"]

    def settings_of(self, side: str, *, all_kinds: bool = False) -> list[str]:
        kinds = _KINDS if all_kinds else [getattr(self, side)]
        return [f"{side}_{name}" for kind in kinds for name in _SETTINGS[kind]]

    def convolution(self) -> FreeConvolution:
        makers: dict[str, Callable[..., object]] = {
            "atoms": lambda rows: tuple(zip(*rows)),
            "semicircle": Semicircle,
            "mp": MarchenkoPastur,
        }
        first, second = (
            makers[getattr(self, side)](*(getattr(self, name) for name in self.settings_of(side))) for side in SIDES
        )
        return free_convolution(first, second, self.operation)
