"""One file to its tables: trying each sheet, or each separator, until one has periods and numbers."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from bvar_core.errors import InputError, listing
from bvar_core.reading.cells.grid import Grid, text_of
from bvar_core.reading.cells.numbers import is_number
from bvar_core.reading.containers.decoding import decoded
from bvar_core.reading.containers.delimited import SEPARATOR_NAMES, text_grids
from bvar_core.reading.containers.markup import is_markup, markup_grid
from bvar_core.reading.containers.sources import Source
from bvar_core.reading.containers.typed import typed_grid
from bvar_core.reading.containers.workbooks import sheet_grids
from bvar_core.reading.questions import Account, NoTable, Question
from bvar_core.spec import Reading

Found = TypeVar("Found")
_FEWEST_NUMBERS = 8


@contextmanager
def naming(file: str) -> Iterator[None]:
    """Put the file's name before any refusal."""
    try:
        yield
    except Question as question:
        raise Question(question.problem, question.option, question.choices, file) from None
    except InputError as error:
        raise type(error)(f"{file}: {error}" if file else str(error)) from None


def interpret(source: Source, reading: Reading, account: Account, read: Callable[[Grid, Account], Found]) -> Found:
    """What `read` makes of the first grid in which it finds a table."""
    with naming(source.name):
        refusal = None
        for grid, attempt in grids_of(source, reading, account):
            try:
                found = read(grid, attempt)
            except NoTable as error:
                refusal = refusal or error
            except InputError:
                account.absorb(Account(detected=attempt.detected, blocks=attempt.blocks))
                raise
            else:
                account.absorb(attempt)
                return found
        raise refusal or NoTable("The file is empty. Export it again.")


def grids_of(source: Source, reading: Reading, account: Account) -> Iterator[tuple[Grid, Account]]:
    if source.is_workbook:
        yield from _sheets(source, reading, account)
        return
    if typed := typed_grid(source.content, account):
        yield typed, Account()
        return
    text = decoded(source.content, reading.encoding, account)
    if is_markup(text):
        yield markup_grid(text), Account(notes=["The file is a web page or XML; its largest table was read."])
    elif text.lstrip()[:2] in ('{"', "[{", "{\n", "[\n", "{\r", "[\r", "<?", "<!"):
        raise NoTable("JSON, XML and web pages without a table are not read. Download the data as CSV or Excel.")
    elif text and not text.isspace():
        yield from _split(text, reading)


def _split(text: str, reading: Reading, again: bool = False) -> Iterator[tuple[Grid, Account]]:
    for grid in text_grids(text, reading.separator):
        name = SEPARATOR_NAMES.get(grid.separator or "", repr(grid.separator))
        yield grid, Account(detected={"separator": grid.separator}, notes=[f"Text separated by {name}."])
        if not again and '"' in text:
            yield from _split_again(grid, reading)


def _split_again(grid: Grid, reading: Reading) -> Iterator[tuple[Grid, Account]]:
    """A CSV opened under the wrong separator, and then saved, has each line in one cell."""
    if len(grid.columns) == 1:
        yield from _split("\n".join(map(text_of, grid.columns[0])), reading, again=True)


def _sheets(source: Source, reading: Reading, account: Account) -> Iterator[tuple[Grid, Account]]:
    sheets = sheet_grids(source, reading.sheet, account)
    with_numbers = [name for name, grid in sheets if _has_numbers(grid)]
    for name, grid in sheets:
        found = Account(detected={"sheet": name}, notes=[f"A workbook, read from its sheet '{name}'."])
        if others := [other for other in with_numbers if other != name]:
            found.warnings.append(
                f"Only the sheet '{name}' was read. To read {listing(others, 5)} instead, set the sheet."
            )
        yield grid, found
        for inner, _ in _split_again(grid, reading):
            yield inner, found


def _has_numbers(grid: Grid) -> bool:
    return sum(is_number(cell) for column in grid.columns[:50] for cell in column[:100]) >= _FEWEST_NUMBERS
