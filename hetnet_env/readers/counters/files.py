"""Find the sheets that hold counters or meters, and read files of one layout together."""

from collections.abc import Callable, Sequence

from ...errors import InputError
from ..questions import OpenQuestions, Question, in_file
from ..tables.blocks import load_blocks
from ..tables.columns import listing
from ..tables.headers import NoTableError
from ..tables.times_across import with_times_down
from .layout import Layout
from .names import Names
from .readings import NoCountersError, Readings, Request, located_in

EVERY_SHEET = "*"


def read_files(
    requests: Sequence[Request], names: Sequence[str], check: Callable[[Readings], object]
) -> list[Readings]:
    """Read the rows of the named cells.

    Args:
        requests: The files. Those with the same options and header are read as one table.
        names: The cells to keep.
        check: Raises `NoCountersError` for a worksheet that doesn't hold what is wanted.

    Returns:
        The readings of each layout that names any of the cells.
    """
    known, layouts = Names(names), list[Layout]()
    for request in requests:
        try:
            _add(request, known, layouts)
        except OpenQuestions as error:
            if error.questions[0].key != "sheet":
                raise
            for sheet in _sheets(request, error.questions[0].candidates, names, check):
                _add(request.in_sheet(sheet), known, layouts)
    for layout in layouts:
        if absent := next(filter(None, layout.unselected.values()), None):
            raise in_file(layout.paths[0], absent)
    found = [layout.finish() for layout in layouts if layout.naming]
    strange = [layout for layout in layouts if not layout.naming]
    if not found:
        raise NoCountersError(
            f"{strange[0].paths[0]}: none of the plan's names, such as {listing(names[:3])}, is in "
            f"its headings or rows, which begin {listing(strange[0].first_row)}. Use the same "
            "names in both, or have `hetnet init` take them from another column with --use "
            "cell=COLUMN."
        )
    for layout in strange:
        found[0].notes.append(f"left out: {layout.paths[0].name}, which names none of the cells")
    return found


def _sheets(
    request: Request,
    sheets: Sequence[str],
    names: Sequence[str],
    check: Callable[[Readings], object],
) -> list[str]:
    """Return the only sheet that holds counters, or all that do if the user chose them all."""
    holding, reasons = [], []
    for sheet in sheets:
        try:
            check(*read_files([request.in_sheet(sheet)], names, check))
        except (NoCountersError, NoTableError) as error:
            reasons.append(f"{sheet!r}: {str(error).removeprefix(f'{request.path}: ')}")
            continue
        except InputError:
            pass  # it holds counters, and reading it will show what else is wrong
        holding.append(sheet)
    if not holding:
        raise InputError(f"{request.path}: no sheet can be used. {' '.join(reasons)}")
    if len(holding) > 1 and request.options.sheet != EVERY_SHEET:
        why = f'Several sheets hold counters, and "{EVERY_SHEET}" reads them all.'
        question = Question("sheet", why, [*holding, EVERY_SHEET])
        raise in_file(request.path, OpenQuestions(question))
    return holding


def _add(request: Request, known: Names, layouts: list["Layout"]) -> None:
    """Read a file into the layout that it shares with an earlier one, or into a new one."""
    path, options = request.path, request.options
    sheet = None if options.sheet == EVERY_SHEET else options.sheet
    try:
        try:
            table, blocks = load_blocks(path, sheet, options.encoding, lambda: layout.needed())
            layout = Layout(request, table, known, is_whole=blocks is None)
        except InputError as error:
            is_open = isinstance(error, OpenQuestions) and error.questions[0].key == "sheet"
            if is_open or (turned := with_times_down(path, sheet, options.encoding)) is None:
                raise
            table, blocks = turned, None
            layout = Layout(request, table, known, is_whole=True)
    except InputError as error:
        raise located_in(error, [path]) from None
    layout = next((other for other in layouts if other.is_like(layout)), layout)
    if layout not in layouts:
        layouts.append(layout)
    if sheet:
        layout.notes.append(f"file: the sheet {sheet!r}")
    layout.add(path, table, blocks or iter(()))
