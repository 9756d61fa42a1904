"""A model's curves, kept in the cache so that another question about them needs no new run."""

import contextlib
from collections.abc import Generator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ._black_box import BlackBox, are_unchanged
from ._chunk_files import Chunk, ChunkCache
from ._drawing import Keys


class KeptCurves(NamedTuple):
    """Each model may keep `most_bytes` in the folder `cache`. By default it keeps nothing."""

    cache: Path = Path()
    most_bytes: float = 0

    def draw(
        self, model: BlackBox, keys: Keys, count: int, number: int
    ) -> Generator[Any, None, None]:
        """`model.draw(keys, count)`, from the cache if it is there. `number` tells sets apart."""
        if not self.most_bytes or (model.is_away and not self.cache.is_dir()):
            yield from model.draw(keys, count)
            return
        own = {"model": model, "seed": keys[0][0]}
        kept = ChunkCache(self.cache, "curves", own, "")
        chunk = kept.load(number)
        if chunk and _holds(chunk, model, keys, count):
            yield from np.split(chunk.columns["points"], chunk.columns["ends"])[:count]
            return
        room = self.most_bytes - kept.count_bytes(without=number)
        curves, size = [], 0
        with contextlib.closing(model.draw(keys, count)) as source:
            for curve in source:
                size += getattr(curve, "nbytes", 0)
                if size < room:
                    curves.append(curve)
                yield curve
        has_room = size < self.most_bytes - kept.count_bytes(without=number)
        if has_room and len(curves) == count and len({curve.shape[1:] for curve in curves}) == 1:
            ends = np.cumsum([len(curve) for curve in curves])
            columns = {"points": np.concatenate(curves), "ends": ends, "key": np.array(keys[0])}
            kept.save(Chunk(number, columns, 0.0, {}, model.inputs()))


def _holds(chunk: Chunk, model: BlackBox, keys: Keys, count: int) -> bool:
    if len(chunk.columns["ends"]) < count or chunk.columns["key"].tolist() != keys[0]:
        return False
    return are_unchanged(chunk.inputs, [model])
