"""What a user does on any page."""

from playwright.sync_api import expect


def field(page, label):
    return page.get_by_role("textbox", name=label, exact=True)


def choose(page, label, option):
    field(page, label).click()
    page.get_by_role("option", name=option).first.click()


def enter(page, label, text):
    field(page, label).fill(text)
    field(page, label).press("Enter")


def visit(page, title):
    page.get_by_role("navigation").get_by_role("link", name=title, exact=True).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(title)


def exhibit(page, title):
    return page.locator(".exhibit", has=page.get_by_role("heading", name=title))


def drawn(card):
    """Plotly has drawn marks in the card, not only axes."""
    expect(card.locator(".trace path, .heatmaplayer image").first).to_be_attached()
    return card


def settled(page):
    expect(page.get_by_role("heading", level=1)).to_be_visible()
    page.wait_for_function(
        """() => !document.querySelector('main[data-dash-is-loading]')
            && [...document.querySelectorAll('[role=figure]')].every((figure) => figure.querySelector('.main-svg'))
            && [...document.querySelectorAll('.cells')].every((grid) => grid.querySelector('.ag-cell'))"""
    )
