from playwright.sync_api import expect

from carom.store.store import Store
from carom.store.tokens import User
from support.browser import TABLET
from support.stations import RunningStation


def test_a_secured_station_asks_for_a_token(dashboard, tmp_path):
    page, station = dashboard.page, RunningStation(tmp_path, "--secure")
    with Store(station.data, None) as store:
        token = store.tokens.create(User(name="bench", role="operator"))
    dashboard.tolerate("status of 401")
    with station:
        dashboard.url = station.url
        page.goto(station.url)
        dashboard.field("Token").fill("mistyped")
        dashboard.button("Sign in").click()
        expect(page.get_by_role("alert")).to_contain_text("not known")
        dashboard.audit("sign-in")
        dashboard.field("Token").fill(token)
        dashboard.button("Sign in").click()
        expect(page.get_by_role("heading", name="Waiting for a vehicle")).to_be_visible()
        dashboard.button("Keyboard shortcuts").click()
        dashboard.audit("no-vehicle")
        dashboard.button("Sign out").click()
        expect(dashboard.field("Token")).to_be_visible()
        page.close()


def test_a_viewer_has_no_controls_and_signing_out_leaves_nothing(dashboard, tmp_path):
    with Store(tmp_path / "data", None) as store:
        token = store.tokens.create(User(name="guest", role="viewer"))
    dashboard.tolerate("status of 401")
    dashboard.without_webgl()
    with RunningStation(tmp_path, "--secure", token=token) as station:
        dashboard.url, first = station.url, dashboard.page
        first.goto(f"{station.url}/#/plan")
        dashboard.field("Token").fill(token)
        dashboard.button("Sign in").click()
        dashboard.field("Mission name").fill("Private")
        for name in ("Save", "Check", "Preview in simulation", "Upload a file"):
            expect(dashboard.button(name)).to_be_disabled()
        dashboard.audit("viewer")

        dashboard.new_tab()
        dashboard.open(station, "fly/elsewhere")
        expect(dashboard.button("Kill")).to_be_disabled()
        dashboard.audit("viewer-fly")
        dashboard.page.set_viewport_size(TABLET)  # the fullest that the header gets
        expect(dashboard.button("Kill")).to_be_in_viewport(ratio=1)
        dashboard.button("Sign out").click()
        dashboard.button("Confirm sign out").click()
        for tab in (first, dashboard.page):
            expect(tab.get_by_label("Token")).to_be_visible()
            assert "Private" not in tab.evaluate("JSON.stringify([localStorage, sessionStorage])")
            tab.close()
