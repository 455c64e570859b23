import pytest

from carom_onboard.runtime.pacer import Pacer


class Clock:
    now = 0.0

    def __call__(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds + 0.0001


def test_oversleeping_does_not_add_up():
    clock = Clock()
    pacer = Pacer(clock, clock.sleep)
    for _ in range(1000):
        pacer.wait(0.002)
        clock.now += 0.0005
    assert clock.now == pytest.approx(2.0, abs=0.001)
    assert (pacer.missed, round(pacer.health.rate)) == (0, 500)


def test_a_long_stall_is_counted_and_skipped_rather_than_made_up_in_a_burst():
    clock = Clock()
    pacer = Pacer(clock, clock.sleep)
    clock.now += 1.003
    first, second = pacer.wait(0.002), pacer.wait(0.002)
    assert second - first >= 0.002
    assert pacer.missed == 500 and pacer.health.lateness == pytest.approx(1.001)
    assert pacer.health.gap == pytest.approx(1.003)
