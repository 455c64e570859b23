import pytest

from carom.research.campaigns.journal import TrialResult, open_journal
from carom_onboard.model.errors import InputError

LINE = b'{"version": 1, "key": "a-0", "seed": 0, "outcome": "completed"}\n'


def test_a_line_cut_short_is_flown_again(tmp_path):
    path = tmp_path / "trials.jsonl"
    path.write_bytes(LINE + LINE[:20])
    with open_journal(path) as journal:
        journal.add(TrialResult(key="a-1", seed=1, outcome="crashed"))
    with open_journal(path) as journal:
        assert [result.outcome for result in journal.results.values()] == ["completed", "crashed"]


def test_a_damaged_journal_is_left_as_it_is(tmp_path):
    path = tmp_path / "trials.jsonl"
    path.write_bytes(LINE + b"notes\n" + LINE[:20])
    with pytest.raises(InputError, match="line 2 of"), open_journal(path):
        pass
    assert path.read_bytes() == LINE + b"notes\n" + LINE[:20]


def test_two_campaigns_cannot_share_a_journal(tmp_path):
    path = tmp_path / "trials.jsonl"
    with open_journal(path), pytest.raises(InputError, match="another"), open_journal(path):
        pass
