"""A sheet to its series, block by block."""

from dataclasses import replace

from bvar_core.errors import InputError, listing
from bvar_core.reading.blocks.doubts import check_frequency, check_other_periods, check_use
from bvar_core.reading.blocks.finding import Block, Sheet
from bvar_core.reading.blocks.naming import named_together
from bvar_core.reading.cells.grid import Grid
from bvar_core.reading.cells.words import Words, is_word
from bvar_core.reading.layouts.description import outline_of
from bvar_core.reading.layouts.extraction import table_series
from bvar_core.reading.layouts.tables import NO_TABLE
from bvar_core.reading.layouts.value_columns import roles
from bvar_core.reading.questions import Account, NoTable, Outline, Question
from bvar_core.reading.series import Series
from bvar_core.spec import Reading


def grid_series(grid: Grid, reading: Reading, stem: str, account: Account) -> list[Series]:
    """Unnamed series are called after their block's title, or else after `stem`."""
    sheet = Sheet.of_grid(grid, reading, account)
    several = len(sheet.blocks) > 1
    account.blocks = [
        outline_of(block.table, block.titles[0] if several and block.titles else "") for block in sheet.blocks
    ]
    chosen = sheet.chosen(reading)
    outlines = [
        outline for outline, block in zip(account.blocks, sheet.blocks, strict=True) if _is_among(block, chosen)
    ]
    if several:
        account.notes.append(_which_blocks(outlines, len(sheet.blocks)))
    marks = {mark for block in chosen for at in block.table.numeric for mark in block.table.body.numbers[at].marks}
    found = []
    for block, outline in zip(chosen, outlines, strict=True):
        own = Account()
        try:
            found.append(_series(block, outline, reading, stem, marks, own))
        except InputError as error:
            if len(chosen) == 1 or isinstance(error, Question):
                raise
            raise InputError(f"{error} That is in the block {outline.cells}; set block to read only another.") from None
        finally:
            account.absorb(own if len(chosen) == 1 else _in_brief(own, account))
    if not any(found):
        raise NoTable(NO_TABLE)
    if len(chosen) == len(sheet.blocks):
        check_use(sheet, chosen, reading, account)
    if len(chosen) == 1:
        return found[0]
    series = named_together(found, [block.titles for block in chosen], stem, reading, account)
    check_frequency(series, reading)
    return series


def _is_among(block: Block, chosen: list[Block]) -> bool:
    return any(block.grid is each.grid for each in chosen)


def _series(
    block: Block, outline: Outline, reading: Reading, stem: str, marks: set[str], account: Account
) -> list[Series]:
    table = block.table
    table.body.axis.check()
    values, keys = roles(table, reading)
    if values:
        check_other_periods(table, values, list(keys), reading, account)
    found, outline.marks = table_series(table, values, keys, reading, outline.title or stem, marks, account)
    if outline.title and len({series.name for series in found}) == 1 and is_word(found[0].name, Words.VALUE):
        return [replace(series, name=outline.title) for series in found]
    return found


def _which_blocks(chosen: list[Outline], count: int) -> str:
    described = listing((f"{outline.cells} ({outline.periods})" for outline in chosen), 4, quote="")
    if len(chosen) == count:
        return f"There are {count} blocks, each read with its own periods: {described}."
    return f"Of {count} blocks, only {described} is read."


def _in_brief(own: Account, whole: Account) -> Account:
    """Of one among several blocks: what its outline does not say, and has not been said of another."""
    notes = [note for note in own.notes if note not in whole.notes and not note.startswith("Names are in")]
    notes = [note for note in notes if not note.startswith("Periods run") or note.endswith(").")]
    warnings = [warning for warning in own.warnings if warning not in whole.warnings]
    return replace(own, notes=notes, warnings=warnings, detected=own.detected | whole.detected)
