"""`loewner gather`: print one table from many runs."""

import sys
import warnings

from loewner import SampleWarning

from .._results.gather import gather


def print_gathered(name: str, folders: list[str]) -> int:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SampleWarning)
        table = gather(name, folders)
    for warning in caught:
        print(f"loewner: warning: {warning.message}", file=sys.stderr)
    print(table.to_csv(index=False, lineterminator="\n"), end="")
    return 0
