from dealer.server.brokers.downtime import Downtime, Leniency


def test_overlapping_spells_count_once():
    downtime = Downtime()
    for spell in [(1, 2), (4, 6), (5, 7), (3, 5)]:
        downtime.add(*spell)
    assert downtime.between(0, 10) == 5
    assert downtime.between(1.5, 4) == 1.5


def test_only_a_wait_that_met_an_outage_is_excused():
    downtime = Downtime()
    downtime.add(12, 13)
    assert not Leniency(downtime).excuses(0, 10, 10)
    assert Leniency(downtime).excuses(10, 20, 20)


def test_frequent_outages_do_not_spare_a_dead_agent_for_ever():
    downtime = Downtime()
    leniency, verdicts = Leniency(downtime), []
    for since in (0, 10, 20, 30):
        downtime.add(since + 1, since + 7)  # which leaves 4 good seconds of each 10
        verdicts.append(leniency.excuses(since, since + 10, since + 10))
    assert verdicts == [True, True, True, False]
