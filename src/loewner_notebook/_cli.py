"""The `loewner` command. Each of its commands imports what it needs when it is run."""

import _thread
import atexit
import gc
import io
import os
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ._commands import RESUME, report
from ._commands.check import check
from ._shipped_files import NOTEBOOKS

Pairs = tuple[tuple[str, str], ...]


def _parameters(meaning: str) -> Callable[..., Any]:
    return click.option("-p", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help=meaning)


@click.group(
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    subcommand_metavar="{run,check,gather,redraw} ...",
)
@click.version_option(package_name="loewner", message="%(version)s")
def _loewner() -> None:
    """Run the notebooks, gather their tables, redraw them, or check whether data are SLE."""


@_loewner.command(epilog=f"The shipped notebooks are {', '.join(NOTEBOOKS)}.")
@click.argument("notebooks", nargs=-1, metavar="[NOTEBOOK]...")
@click.option("--profile", type=click.Choice(["quick", "paper"]),
              help="reduced sizes (the default), or the paper's")  # fmt: skip
@click.option("--out", metavar="DIR", help="where results go (default: results/PROFILE)")
@_parameters("set a parameter in every notebook that has it")
def run(notebooks: tuple[str, ...], profile: str | None, out: str | None, pairs: Pairs) -> int:
    """Execute notebooks, and write their tables and figures.

    NOTEBOOK is a file, or the start of a shipped notebook's name. By default all of those are run.
    your_curves may be followed by the file to assess.
    """
    from ._commands.run import run_notebooks

    return run_notebooks(list(notebooks), profile, out, list(pairs))


@_loewner.command()
@click.argument("name")
@click.argument("folders", nargs=-1, required=True, metavar="FOLDER...")
def gather(name: str, folders: tuple[str, ...]) -> int:
    """Print one table from many runs, as CSV.

    NAME is the table, such as kappa. Each FOLDER is the output folder of a run.
    """
    from ._commands.gather import print_gathered

    return print_gathered(name, list(folders))


@_loewner.command()
@click.argument("folder")
@click.option("--out", metavar="DIR", help="where the figures go (default: FOLDER)")
@_parameters("set one of column_width, text_width, style, font_size, formats, labels and exact")
def redraw(folder: str, out: str | None, pairs: Pairs) -> int:
    """Draw a finished run again, from the tables in its output folder."""
    from ._commands.redraw import redraw_runs

    redraw_runs(Path(folder).expanduser(), Path(out or folder).expanduser(), list(pairs))
    return 0


_loewner.add_command(check)


def _interrupt_again(unraisable: Any) -> None:
    """Python drops a Ctrl-C that arrives inside a finaliser or a callback, so send it once more."""
    if issubclass(unraisable.exc_type, KeyboardInterrupt):
        threading.Timer(0.05, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(unraisable)


def main(argv: list[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):  # redirected on Windows they are cp1252, with no kappa
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    words = sys.argv[1:] if argv is None else argv
    if argv is None:
        gc.set_threshold(100_000)  # collecting garbage would take a fifth of a short command's time
        atexit.register(gc.freeze)
        # If it finds this parser, jsonschema spends 0.7 s on it. No notebook's schema uses it.
        sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    usual_hook, sys.unraisablehook = sys.unraisablehook, _interrupt_again
    try:
        with _loewner.make_context("loewner", list(words)) as context:
            return int(_loewner.invoke(context))
    except click.exceptions.Exit as ending:  # after --help or --version
        raise SystemExit(ending.exit_code) from None
    except click.ClickException as mistake:
        mistake.show()
        raise SystemExit(2) from None
    except KeyboardInterrupt as error:
        print(file=sys.stderr)
        return report(
            "interrupted." if words[0] == "check" else f"interrupted. {RESUME}", error, 130
        )
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError) as error:
        return report(str(error), error, 2)
    finally:
        sys.unraisablehook = usual_hook
