"""The numbers that Kennedy's paper gives, and the examples, which ship with the package."""

from pathlib import Path

import numpy as np
import pandas as pd

from loewner._shared import MODELS, Floats
from loewner_batch import InputReader, fingerprint

from .._shipped_files import SHIPPED
from . import csv_text

IN_THE_PAPER = ("lerw", "saw", "percolation")
_OTHER_LAST_TIME = 10_000  # of any further built-in model, in lattice units
_FIRST_RELEASED = {
    "times": ("models.csv", "b4a02d9f34055e32"),
    "published": ("[a-z]*.csv", "ad52d788eecac4ee"),
}


class Published(InputReader):
    """The part of a `Study` that reads shipped data."""

    def _reads(self, method: str) -> list[str]:
        """The files of data/paper behind a method, if they are not as first released.

        Tables that were stored before those files counted thereby stay valid.
        """
        if method not in _FIRST_RELEASED:
            return []
        pattern, released = _FIRST_RELEASED[method]
        files = sorted((SHIPPED / "data" / "paper").glob(pattern))
        digest = fingerprint([file.read_text("utf-8") for file in files])
        return [] if digest == released else [digest]

    def published(self, name: str) -> pd.DataFrame:
        """One of the tables of numbers published in Kennedy's paper."""
        return csv_text.guess((SHIPPED / "data" / "paper" / f"{name}.csv").read_text("utf-8"))

    def example(self, name: str) -> Path:
        """The path of a file in data/examples."""
        return SHIPPED / "data" / "examples" / name

    def times(self, model: str, time_scale: float = 1.0) -> Floats:
        """320 equally spaced times, in lattice units, up to `time_scale` times the paper's T."""
        if model in MODELS and model not in IN_THE_PAPER:
            return time_scale * _OTHER_LAST_TIME * np.arange(1, 321) / 320
        row = self.published("models").set_index("model").loc[model]
        return time_scale * row.t_max * row.n_steps ** (2 * row.nu) * np.arange(1, 321) / 320
