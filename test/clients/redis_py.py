import sys
import unittest

import redis

check = unittest.TestCase()
client = redis.Redis.from_url(sys.argv[1])

check.assertEqual(client.sadd("a", 1, 2, b"\x00\xff"), 3)
check.assertEqual(client.smembers("a"), {b"1", b"2", b"\x00\xff"})
check.assertEqual(client.pipeline().sadd("b", 2, 3).sinter("a", "b").spop("none").execute(), [2, {b"2"}, None])

with client.pipeline() as block, check.assertRaises(redis.WatchError):
    block.watch("a")
    client.sadd("a", "changed")
    block.multi()
    block.delete("a").execute()

client.set("text", "v", ex=1000)
with check.assertRaisesRegex(redis.ResponseError, "WRONGTYPE"):
    client.sadd("text", "m")

client.sadd("large", *(f"m{i}" for i in range(2000)))
check.assertEqual(len(set(client.sscan_iter("large"))), 2000)
check.assertEqual(set(client.scan_iter(_type="set")), {b"a", b"b", b"large"})

# The client parses these replies, and fails on a field that is missing.
check.assertEqual(client.info()["db0"]["keys"], 4)
check.assertEqual(client.client_info()["id"], client.client_id())
check.assertIn(str(client.client_id()), [entry["id"] for entry in client.client_list()])
check.assertEqual(client.command()["sadd"]["arity"], -3)
check.assertEqual(client.config_get("set-max-*"), {"set-max-intset-entries": "512"})
check.assertIsInstance(client.slowlog_get(), list)

client.sadd("finished", "redis-py")
