import pytest

from support.browser import Dashboard, chromium


def pytest_collection_modifyitems(items):
    for item in items:
        if "dashboard" in item.fixturenames:
            item.add_marker(pytest.mark.timeout(900))


# For a module only: Playwright keeps an event loop running, which other tests must not meet.
@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def dashboard(browser):
    opened = Dashboard(browser)
    yield opened
    opened.close()


@pytest.fixture
def colleague(browser):
    """Someone else, in a browser of their own."""
    opened = Dashboard(browser)
    opened.without_webgl()
    yield opened
    opened.close()
