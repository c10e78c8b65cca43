"""Every kind of fault, and how often it is drawn.

A kind is a function of a `FaultyPlant` that makes something go wrong and then puts it right. To add
one, write that function and give it a weight here.
"""

from tests.faults import on_kafka, processes

EMBEDDED = {processes.kill: 3, processes.freeze: 1}
ON_KAFKA = {
    processes.kill: 5,
    processes.freeze: 2,
    processes.join_and_leave: 2,
    processes.restart_redis: 2,
    on_kafka.kill_leader: 3,
    on_kafka.freeze_leader: 2,
    on_kafka.restart_cluster: 1,
    on_kafka.recreate_topic: 1,
    on_kafka.lose_last_record: 1,
    on_kafka.expire_unread_record: 1,
    on_kafka.send_unreadable_batch: 1,
    on_kafka.withdraw_acl: 1,
    on_kafka.post_large_event: 1,
    on_kafka.compress: 1,
    on_kafka.abort_transactions: 1,
}


def draw(weights, count, dice):
    """Each kind comes as often as its weight in every round, so a whole round misses none."""
    one_round = [kind for kind, weight in weights.items() for _ in range(weight)]
    drawn = []
    while len(drawn) < count:
        drawn += dice.sample(one_round, len(one_round))
    return drawn[:count]
