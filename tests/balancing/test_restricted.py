from fractions import Fraction
from random import Random

import pytest

from taktline.line.errors import InputError
from taktline.planning.balancing.baseline import with_baseline
from taktline.planning.balancing.solve import balance
from tests.balancing import cases, referee


def within(case, stations, max_moves):
    homes = referee.every_balance(case, [f"S{n + 1}" for n in range(stations)])
    return [h for h in homes if max_moves is None or referee.moves_of(case, h) <= max_moves]


def count(home):
    return len(set(home.values()))


def judged(case, result):
    home = referee.judge(case, result.stations, result.station_ids)
    assert result.cycle_time == float(referee.cycle_of(case, home))
    assert len(result.moves) == referee.moves_of(case, home)
    assert result.optimal
    written = with_baseline(cases.line(case), result)
    assert {task.id: task.station for task in written.tasks} == home
    loads = [sum(t.duration for t in written.tasks if t.station == s.id) for s in written.stations]
    assert loads == pytest.approx(result.loads)
    return home


def test_the_shortest_cycle_under_rules_is_that_of_brute_force():
    refused = 0
    for seed in range(70):
        dice = Random(seed)
        case = cases.restricted(dice, dice.randint(3, 5), 3)
        stations, limit = dice.randint(2, 4), dice.choice([None, None, 0, 1, 2, 3])
        homes = [h for h in within(case, max(3, stations), limit) if count(h) <= stations]
        if not homes:
            refused += 1
            with pytest.raises(InputError, match=r"all be placed|must share a station"):
                balance(cases.line(case), stations=stations, max_moves=limit)
            continue
        result = balance(cases.line(case), stations=stations, max_moves=limit, seed=seed)
        home = judged(case, result)
        best = min((referee.cycle_of(case, h), referee.moves_of(case, h)) for h in homes)
        assert (len(result.stations), referee.cycle_of(case, home)) == (stations, best[0]), seed
        assert limit is None or len(result.moves) == best[1], seed
    assert 5 < refused < 35


def test_the_fewest_stations_under_rules_are_those_of_brute_force():
    refused = 0
    for seed in range(50):
        dice = Random(seed)
        case = cases.restricted(dice, 4, dice.randint(2, 3))
        takt, limit = dice.choice(["1.3", "2", "2.3", "3.1"]), dice.choice([None, None, 1, 2])
        homes = within(case, len(case["stations"]) + 4, limit)
        homes = [home for home in homes if referee.cycle_of(case, home) <= Fraction(takt)]
        if not homes:
            refused += 1
            with pytest.raises(InputError, match=r"all be placed|must share a station|more than"):
                balance(cases.line(case), takt=float(takt), max_moves=limit)
            continue
        result = balance(cases.line(case), takt=float(takt), max_moves=limit, seed=seed)
        assert referee.cycle_of(case, judged(case, result)) <= Fraction(takt)
        assert len(result.stations) == min(map(count, homes)), seed
    assert 3 < refused < 25
