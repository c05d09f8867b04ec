"""What a user does on the Stress tests and Combine pages."""

from playwright.sync_api import expect

from tests.browser.steps import choose, enter, field, settled, visit


def tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()
    expect(page.get_by_role("tab", name=name, exact=True)).to_have_attribute("aria-selected", "true")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def upload(page, file):
    page.locator("main input[type=file]").first.set_input_files(file)


def paste(page, text):
    field(page, "Or paste cells from a spreadsheet").fill(text)
    press(page, "Read the pasted cells")


def type_column(page, column, values):
    """From the top; Enter moves down."""
    for row, value in enumerate(values):
        page.locator(f'.ag-row[row-index="{row}"] .ag-cell[col-id="{column}"]').click()
        editor = page.locator(".ag-cell-inline-editing input")
        editor.fill(str(value))
        editor.press("Enter")


def estimate(page, server, file, columns, last=None, sheet=None):
    """Upload a file and run a CVAR on these columns of it, with default settings."""
    page.goto(f"{server.url}/data")
    upload(page, file)
    expect(page.get_by_role("heading", name=file.stem)).to_be_visible()
    if sheet:
        press(page, "Not right? Change it")
        choose(page, "Sheet", sheet)
        press(page, "Read again")
        expect(page.get_by_text(f"read from its sheet '{sheet}'").first).to_be_visible()
    visit(page, "Estimate")
    rows = page.locator(".variables tbody tr")
    expect(rows.first).to_be_visible()
    for column in columns:
        if not field(page, f"Name of {column}").count():
            choose(page, "Add a series", column)
            expect(field(page, f"Name of {column}")).to_be_visible()
    for row in reversed(rows.all()):
        name = row.locator("input").first.get_attribute("aria-label")
        if name.removeprefix("Name of ") not in columns:
            row.get_by_role("button", name="Remove").click()
            expect(field(page, name)).to_have_count(0)
    if last:
        enter(page, "Last period", last)
    settled(page)
    page.get_by_role("radio", name="CVAR").click()
    press(page, "Run the CVAR")
    page.locator(".notice.good", has_text=file.stem).get_by_role("link").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Fan charts")


def cell(page, variable, column):
    row = page.locator(".assumptions .ag-row", has_text=variable).first.get_attribute("row-index")
    return page.locator(f'.assumptions .ag-row[row-index="{row}"] [col-id="{column}"]')
