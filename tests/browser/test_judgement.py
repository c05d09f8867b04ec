import tomllib

from playwright.sync_api import expect

from tests.browser.policy_steps import press
from tests.browser.steps import choose, drawn, enter, exhibit, field


def standing(page, statement):
    return exhibit(page, "The judgement and the model").get_by_role("row", name=statement).get_by_role("cell").last


def test_a_tilt_and_a_condition_make_a_run_like_any_other(page, server, saved_run, check_accessibility):
    page.goto(f"{server.url}/judgement?run={saved_run()}&variable=inflation")
    field(page, "Value").fill("60")
    press(page, "Add and apply")
    expect(page.get_by_role("alert")).to_contain_text("outside the range of the paths")
    field(page, "Value").fill("3")
    press(page, "Add and apply")
    expect(drawn(exhibit(page, "Before and after"))).to_contain_text("effective sample size")
    expect(standing(page, "inflation has a mean of 3")).to_have_text("mean 3.00")

    choose(page, "About", "rate")
    choose(page, "What we know", "It is exactly")
    expect(field(page, "Until")).to_have_value("2020Q4")
    field(page, "Value").fill("2.5")
    press(page, "Add and apply")
    expect(standing(page, "rate is 2.5 from 2020Q1 to 2020Q4")).to_have_text("median 2.50")
    expect(standing(page, "inflation has a mean of 3")).to_have_text("mean 3.00")
    check_accessibility(page)
    with page.expect_download() as download:
        press(page, "Judgement file")
    assert tomllib.loads(download.value.path().read_text())["condition"][0]["value"] == 2.5

    choose(page, "What we know", "It stays in a range")
    enter(page, "At most", "1")
    enter(page, "At least", "")
    choose(page, "Until", "2020Q2")
    expect(field(page, "Until")).to_have_value("2020Q2")
    press(page, "Add, and apply later")
    expect(page.get_by_role("alert")).to_contain_text("contradict each other in 2020Q1")
    page.get_by_role("button", name="Remove: rate is at most 1").click()
    page.get_by_role("link", name="Open as a run").click()
    drawn(exhibit(page, "CVAR forecast"))
    expect(page.get_by_role("banner").get_by_role("textbox")).to_have_value(
        "Small CVAR, judged: rate is 2.5 from 2020Q1 to 2020Q4 and 1 more"
    )


def test_a_tvar_is_held_in_a_regime(page, server, saved_run):
    page.goto(f"{server.url}/judgement?run={saved_run('tvar')}&state=high&from=2021Q1")
    choose(page, "About", "The regime")
    expect(field(page, "From")).to_have_value("2021Q1")
    press(page, "Add, and apply later")
    press(page, "Apply")
    expect(standing(page, "in the high regime from 2021Q1 to 2021Q4")).to_have_text("chance 100%")
