"""Every kind of fault, and how often it comes in a round.

A kind is a function of a `FaultyPlant` that makes something go wrong and then puts it right. To add
one, write that function and give it a weight here.

A round is a list of stages, and a stage is a list of groups. The groups of a stage run at the same
time, and the faults of a group run one after another, in a random order.
"""

from tests.faults import on_http, on_kafka, on_store, processes

_REFUSING_STORE = {on_store.fill_memory: 2, on_store.make_replica: 2, on_store.deny_channels: 2}
_POSTS = {on_http.post_large_event: 1, on_http.post_huge_invalid_body: 1}

EMBEDDED = [
    [
        {
            processes.kill: 4,
            processes.freeze: 1,
            on_store.kill_embedded_store: 3,
            on_store.cut_power: 2,
            on_store.fill_disk: 2,
            on_store.restore_backup: 1,
            **_REFUSING_STORE,
            **_POSTS,
        }
    ]
]
ON_KAFKA = [
    [
        {processes.kill: 12, processes.freeze: 5, processes.join_and_leave: 2, **_POSTS},
        {on_store.restart_redis: 4, **dict.fromkeys(_REFUSING_STORE, 4)},
        {
            on_kafka.kill_leader: 3,
            on_kafka.freeze_leader: 3,
            on_kafka.withdraw_acl: 2,
            on_kafka.send_unreadable_batch: 2,
            on_kafka.compress: 4,
            on_kafka.abort_transactions: 3,
        },
    ],
    [
        {
            on_kafka.restart_cluster: 1,
            on_kafka.recreate_topic: 1,
            on_kafka.lose_last_record: 1,
            on_kafka.expire_unread_record: 1,
        }
    ],
]


def draw(stages, count, dice):
    """Stages that hold `count` faults in all, each group a list. A whole round misses no kind."""
    while count:
        for stage in stages:
            groups = []
            for weights in stage:
                size = min(count, sum(weights.values()))
                groups.append(dice.sample(list(weights), size, counts=weights.values()))
                count -= size
            yield groups
