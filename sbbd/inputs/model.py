"""The base class of a plugin's model."""

from __future__ import annotations

from abc import abstractmethod
from typing import ClassVar

from sbbd.inputs.keys import CommonKeys
from sbbd.inputs.sample import Sample
from sbbd.problem import Problem


class Model(CommonKeys):
    """Subclass this with your study's keys as fields, and write `build`.

    `starter` is the commented study that `sbbd init` writes. The first line of the subclass's
    docstring appears in `sbbd plugins`.
    """

    starter: ClassVar[str] = ""

    @abstractmethod
    def build(self, sample: Sample) -> Problem:
        """The problem on one sample. Take all randomness from `sample`."""
