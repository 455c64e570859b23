import pytest
from scipy.stats import binomtest

from carom.research.campaigns.journal import TrialResult
from carom.research.campaigns.report import campaign_report
from carom.research.campaigns.statistics import tally, wilson_interval


@pytest.mark.parametrize(("successes", "trials"), [(0, 5), (19, 20), (100, 100), (1, 1), (4, 9)])
def test_the_interval_agrees_with_scipy(successes, trials):
    expected = binomtest(successes, trials).proportion_ci(0.95, "wilson")
    assert wilson_interval(successes, trials) == pytest.approx(tuple(expected), abs=1e-6)


def test_names_stay_text_in_the_report():
    markup = "<img src=x>"
    failed = TrialResult(key="a", seed=3, outcome="crashed", reason=markup)
    page = campaign_report(markup, [tally({"world": markup}, [failed])])
    assert markup not in page
    assert "<td>0 of 1</td><td>0%</td><td>0% to 79%</td>" in page
