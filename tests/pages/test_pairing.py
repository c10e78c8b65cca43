"""Screens on a server that asks for tokens."""

import json
import time

import pytest
from playwright.sync_api import expect

from taktline.runtime.tokens import Grant, create, revoke
from tests.pages.people import barriers, order, photograph, tap
from tests.support.plant import Events, trane
from tests.support.system import eventually, up

GRANTS = [
    Grant(name="S1", role="terminal", line="trane", station="S1"),
    *(Grant(name=role, role=role) for role in ("reader", "viewer", "supervisor")),
]


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


@pytest.fixture(scope="module")
def token_file(tmp_path_factory):
    return tmp_path_factory.mktemp("guarded") / "tokens.json"


@pytest.fixture(scope="module")
def tokens(token_file):
    return {grant.role: create(token_file, grant) for grant in GRANTS}


@pytest.fixture(scope="module")
def guarded(token_file, tokens):
    with up(token_file.parent, trane(), flags=["--tokens", token_file]) as system:
        arrival = json.dumps(Events("trane").arrived(0, "P1", "S1")).encode()
        system.request("/events", arrival, bearer(tokens["reader"]))
        yield system


@pytest.fixture
def new_browser(browser, guarded):
    """Opens a page in a browser with no cookies."""
    pages = []

    def visit(route):
        pages.append(browser.new_page(base_url=guarded.address))
        pages[-1].goto(route)
        return pages[-1]

    yield visit
    for page in pages:
        page.close()


def test_a_link_pairs_one_browser_which_works_until_it_is_revoked(new_browser, tokens, token_file):
    page = new_browser("/lines/trane/stations/S1")
    expect(page.locator("h1")).to_have_text("Pair this screen")
    assert barriers(page) == []
    page.goto(f"/pair#{tokens['terminal']}")
    with page.expect_response("**/events") as answer:
        tap(page, "Done T1")
    assert answer.value.status == 202

    other = new_browser(f"/pair#{tokens['terminal']}")
    expect(other.locator("#refusal")).to_contain_text("already paired")

    revoke(token_file, "S1")
    expect(page.get_by_text("access has been withdrawn")).to_be_visible()
    tap(page, "Done T2")
    expect(page.locator("#unsent")).to_contain_text("sent: 1")


def test_a_supervisor_acts_under_the_tokens_name_and_a_viewer_only_looks(new_browser, tokens):
    supervisor, viewer = (new_browser(f"/pair#{tokens[role]}") for role in ("supervisor", "viewer"))
    for page in supervisor, viewer:
        page.get_by_role("link", name="Line board").click()
        expect(page.locator("#summary")).to_contain_text("Automatic")
    expect(supervisor.locator("[name=by]")).to_have_count(0)
    order(supervisor, "Pin a task", why="audit", task="T9")
    expect(viewer.locator("#calls")).to_have_text("T9 is pinned supervisor “audit”")
    expect(viewer.locator("button")).to_have_text(["Sign out"])

    viewer.goto("/lines/trane/stations/S1")
    expect(viewer.locator("#product")).to_have_text("P1")
    expect(viewer.get_by_role("button")).to_have_text(["Sign out"])
    viewer.goto("/lines/nowhere")
    assert barriers(viewer) == []
    tap(viewer, "Sign out")
    expect(viewer.locator("h1")).to_have_text("Pair this screen")
    viewer.goto("/lines/trane")
    expect(viewer.locator("h1")).to_have_text("Pair this screen")


def test_a_supervisor_only_visits_a_paired_terminal(new_browser, tokens, token_file, guarded):
    create(token_file, Grant(name="typo", role="terminal", line="trane", station="S22"))
    own = create(token_file, Grant(name="S2", role="terminal", line="trane", station="S2"))
    eventually(lambda: guarded.request("/api/lines", None, bearer(own))[0] == 200)
    assert "token typo opens no screen here: unknown station 'S22'" in guarded.log.read_text()
    page = new_browser(f"/pair#{own}")
    expect(page.locator("h1")).to_have_text("S2")
    expect(page.locator("#sign-out")).to_have_count(0)

    page.goto(f"/pair#{tokens['supervisor']}")
    page.get_by_role("link", name="Line board").click()
    expect(page.get_by_role("button", name="Move a task")).to_be_visible()
    lives = {cookie["name"]: cookie["expires"] - time.time() for cookie in page.context.cookies()}
    assert 0 < lives["taktline-visitor"] < 601
    tap(page, "Sign out")
    expect(page.locator("h1")).to_have_text("S2")

    assert page.goto("/lines/trane?lang=fr").status == 403
    expect(page.locator("h1")).to_have_text("Accès non autorisé")
    photograph(page, "forbidden")

    page.goto(f"/pair#{tokens['supervisor']}")
    expect(page.locator("#connection")).to_have_text("En direct")
    page.context.clear_cookies(name="taktline-visitor")  # as when its time is up
    expect(page.locator("h1")).to_have_text("S2")
