"""The `recapture` command: its subcommands, and how failure is reported."""

import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from importlib import import_module
from itertools import takewhile
from types import ModuleType

from cyclopts import App, CycloptsError, Group

import recapture as rc
from recapture.cli.help import NO_NEGATIVES, short_help
from recapture.cli.pipes import watching_pipes
from recapture.compat import defer
from recapture.display.terminal import say
from recapture.errors import RecaptureError, RecaptureWarning

#: The commands, under the headings of `recapture --help`.
COMMANDS = {
    "Start here": ("describe", "compare", "report", "datasets"),
    "One analysis at a time": ("fit", "check", "estimate", "sensitivity", "likelihood"),
    "Files, plans and simulations": ("convert", "batch", "design", "simulate", "study"),
}
_ABOUT = """Estimate the size of a population from capture-recapture data.

Try `recapture compare deer_mice`. For a file of your own, begin with `recapture describe FILE`.
Each command has its own `--help`."""
_BAD_INPUT, _INTERRUPTED, _CLOSED_PIPE = 2, 130, 141
_WAS_INTERRUPTED = threading.Event()


def build() -> App:
    """The parser of every command."""
    app = App(
        name="recapture",
        help=_ABOUT,
        version=lambda: rc.__version__,
        default_parameter=NO_NEGATIVES,
        suppress_keyboard_interrupt=False,
        result_action="return_value",
    )
    for place, (heading, names) in enumerate(COMMANDS.items()):
        group = Group(heading, sort_key=place)
        for rank, name in enumerate(names):
            app.command(getattr(_module(name), name), name=name, group=group, sort_key=rank)
    app["--help"].group = app["--version"].group = Group("About", sort_key=len(COMMANDS))
    return app


def _module(name: str) -> ModuleType:
    return import_module(f"recapture.cli.{name}")


def _carry_out(words: list[str]) -> None:
    app, name = build(), words[0] if words else ""
    flags = set(takewhile(lambda word: word != "--", words))
    is_command = any(name in names for names in COMMANDS.values())
    if "--help-all" in flags:
        app.help_print([name] if is_command else [])
    elif is_command and flags & {"--help", "-h"}:
        print(short_help(name, app[name], _module(name).START))
    else:
        app(words, exit_on_error=False, print_error=False)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    try:
        with warnings.catch_warnings(), watching_pipes():
            warnings.simplefilter("ignore", RecaptureWarning)  # each command prints its own
            _carry_out(list(sys.argv[1:] if arguments is None else arguments))
            sys.stdout.flush()
    except (RecaptureError, CycloptsError) as error:
        say(" ".join(str(error).split("\n")))
        return _BAD_INPUT
    except MemoryError:
        say("There is not enough memory for these data. Pool the occasions, or take fewer rows.")
        return _BAD_INPUT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _CLOSED_PIPE
    except (KeyboardInterrupt, Exception) as error:
        # An interrupt inside an import or a compiled library can come back as any other error.
        if not (isinstance(error, KeyboardInterrupt) or _WAS_INTERRUPTED.is_set()):
            raise
        say("Stopped.")
        return _INTERRUPTED
    return 0


def _interrupt(*_: object) -> None:
    """Stop at once. Compiled code can swallow the exception, so a timer makes sure."""

    def leave() -> None:
        from recapture.files import discard_unfinished

        discard_unfinished()
        say("Stopped.")
        os._exit(_INTERRUPTED)

    _WAS_INTERRUPTED.set()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.unraisablehook = lambda _: None
    timer = threading.Timer(2, leave)
    timer.daemon = True
    timer.start()
    raise KeyboardInterrupt


def run() -> None:
    """The entry point."""
    sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")  # type: ignore[union-attr]
    # Importing PyMC makes millions of objects that never become garbage. Scanning them, now and
    # at exit, would take a fifth of the run.
    gc.set_threshold(1_000_000)
    # No matrix here is large enough to share out, and idle threads would spin on the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGINT, _interrupt)
    defer("arviz")
    defer("arviz_stats")
    defer("arviz_stats.base")
    status = main()
    gc.freeze()
    sys.exit(status)
