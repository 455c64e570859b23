import runpy

from support.browser import ROOT


def test_the_dashboards_types_follow_the_api():
    script = runpy.run_path(str(ROOT / "scripts" / "dashboard_types.py"))
    current = script["TYPES"].read_text(encoding="utf-8")
    assert current == script["typescript"](), "run `python scripts/dashboard_types.py`"
