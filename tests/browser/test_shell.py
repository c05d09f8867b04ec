"""What the frame and the kit owe every page: the keyboard, the selected run, number fields and narrow windows."""

import pytest
from playwright.sync_api import expect

from bvar_core.reading.reader import Source
from bvar_core.workspace.items.datasets import add_dataset
from bvar_core.workspace.items.runs import store_run
from tests.browser.steps import drawn, field, settled, visit
from tests.servers import wait_for
from tests.support import EXAMPLE_FILE, small_run

LONG_NAME = "December round, small model on GDP growth, inflation, the policy rate and the credit spread, 1985 to 2019"
OVERPRINTED = """() => [...document.querySelectorAll('.xaxislayer-above')].flatMap((axis) => {
    const boxes = [...axis.querySelectorAll('text')].map((text) => [text.textContent, text.getBoundingClientRect()]);
    return boxes.filter(([, box], at) => at && box.left < boxes[at - 1][1].right + 2).map(([text]) => text);
})"""
CLIPPED = """() => [...document.querySelectorAll(
        'main :is(button, .link-button, .mantine-SegmentedControl-label), .variables .mantine-Select-input'
    )].filter((control) => {
        if (!control.checkVisibility()) return false;
        const box = control.getBoundingClientRect();
        const around = (control.closest('.scrolling, .card') ?? document.body).getBoundingClientRect();
        const parts = [control, ...control.querySelectorAll('.mantine-Button-label')];
        return box.right > around.right + 1 || parts.some((part) => part.scrollWidth > part.clientWidth + 1);
    }).map((control) => control.value || control.textContent || control.title)"""
SIDEWAYS = """() => [...document.querySelectorAll('.scrolling')]
    .filter((table) => table.scrollWidth > table.clientWidth + 1).map((table) => table.ariaLabel)"""


@pytest.fixture
def newer(workspace, saved_run):
    """Two runs that are newer than `saved_run()`."""
    saved_run()
    runs = [store_run(workspace, small_run(), name).id for name in (2 * LONG_NAME, "Newest")]
    yield runs
    for run in runs:
        workspace.delete(run)


@pytest.fixture
def dataset(workspace):
    item = add_dataset(workspace, [Source("us.csv", EXAMPLE_FILE.read_bytes())], "For the form")
    yield item.id
    workspace.delete(item.id)


@pytest.mark.long
def test_the_keyboard_can_leave_a_menu(page, server, saved_run):
    page.goto(f"{server.url}/fans?run={saved_run()}&variable=gdp")
    settled(page)
    for name in ("Export", "Download 'gdp'"):
        button = page.get_by_role("button", name=name, exact=True)
        for key in ("Tab", "Shift+Tab", "Escape"):
            button.focus()
            page.keyboard.press("Enter")
            expect(page.get_by_role("menuitem").first).to_be_focused()
            page.keyboard.press(key)
            expect(page.get_by_role("menu")).to_have_count(0)
            expect(button).to_be_focused()
        page.keyboard.press("Tab")
        expect(button).not_to_be_focused()
    button.focus()
    page.keyboard.press("Enter")
    expect(page.get_by_role("menuitem").first).to_be_focused()
    page.keyboard.press("ArrowDown")
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    assert download.value.suggested_filename == "gdp.svg"
    expect(button).to_be_focused()


@pytest.mark.long
def test_uploading_and_deleting_leave_the_selected_run(page, server, workspace, saved_run, newer, tmp_path):
    (file := tmp_path / "Fresh figures.csv").write_bytes(EXAMPLE_FILE.read_bytes()[:3000].rpartition(b"\n")[0])
    page.goto(f"{server.url}/data?run={saved_run()}")
    page.locator("main input[type=file]").first.set_input_files(file)
    expect(page.get_by_role("heading", name=file.stem)).to_be_visible()
    expect(field(page, "Selected run")).to_have_value("Small CVAR")
    page.get_by_role("link", name="Estimate on this").click()
    page.get_by_role("tab", name="Saved runs").click()
    page.get_by_role("button", name="Actions for Newest").click()
    page.get_by_role("menuitem", name="Delete").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(page.get_by_role("link", name="Newest")).to_have_count(0)
    visit(page, "Fan charts")
    expect(field(page, "Selected run")).to_have_value("Small CVAR")
    assert f"run={saved_run()}" in page.url
    workspace.delete(workspace.items("dataset")[0].id)


@pytest.mark.long
def test_a_run_selected_by_default_stays_when_a_newer_one_arrives(page, server, workspace, newer):
    page.goto(f"{server.url}/data")
    settled(page)
    newer.append(store_run(workspace, small_run(), "Newer still").id)
    visit(page, "Fan charts")
    assert f"run={newer[1]}" in page.url


@pytest.mark.long
def test_several_numbers_in_one_box_are_refused(page, server, saved_run, dataset):
    page.goto(f"{server.url}/fans?run={saved_run()}&variable=gdp")
    target = field(page, "Target line")
    target.press_sequentially("4.5 4.25")
    target.press("Enter")
    expect(page.get_by_role("alert").first).to_contain_text("'4.5 4.25', which is several numbers")
    expect(target).to_have_value("4.5 4.25")
    target.fill("2,5")
    target.press("Enter")
    expect(page.locator(".sentence").first).to_contain_text("above 2.5%")

    page.goto(f"{server.url}/estimate?dataset={dataset}")
    floor = page.get_by_role("textbox", name="Floor of").first
    floor.fill("")
    floor.press_sequentially("1 2")
    floor.press("Enter")
    expect(page.get_by_role("alert").first).to_contain_text("'1 2', which is several numbers")
    expect(floor).to_have_attribute("aria-invalid", "true")


@pytest.mark.long
def test_axis_labels_stay_apart_when_the_window_shrinks(page, server, saved_run):
    page.set_viewport_size({"width": 1920, "height": 900})
    page.goto(f"{server.url}/fans?run={saved_run()}&variable=(all)")
    drawn(page.locator(".exhibit").first)
    page.set_viewport_size({"width": 1024, "height": 768})
    wait_for(lambda: page.locator(".main-svg").first.bounding_box()["width"] < 700, "the narrower chart", 60)
    wait_for(lambda: not page.evaluate(OVERPRINTED), "labels that stay apart", 60)


@pytest.mark.parametrize("width", [1440, 1024])
@pytest.mark.long
def test_nothing_is_cut_off(page, server, saved_run, newer, dataset, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(f"{server.url}/estimate?run={saved_run('tvar')}&dataset={dataset}")
    settled(page)
    assert page.evaluate(CLIPPED) + page.evaluate(SIDEWAYS) == []
    page.get_by_role("tab", name="Saved runs").click()
    assert page.get_by_role("link", name="December round").bounding_box()["height"] < 45
    visit(page, "Diagnostics")
    settled(page)
    assert page.evaluate(CLIPPED) + page.evaluate(SIDEWAYS) == []
