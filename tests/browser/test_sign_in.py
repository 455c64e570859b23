from playwright.sync_api import expect

from carom.store.store import Store
from carom.store.tokens import User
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
