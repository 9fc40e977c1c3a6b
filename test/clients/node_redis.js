import assert from "node:assert/strict";
import { createClient, WatchError } from "redis";

const url = process.argv[2];
const client = await createClient({ url }).connect();
const other = await client.duplicate().connect();

assert.equal(await client.sAdd("a", ["1", "2", "x"]), 3);
assert.deepEqual(await Promise.all([client.sAdd("b", ["2", "3"]), client.sCard("a")]), [2, 3]);
assert.deepEqual((await client.sMembers("a")).sort(), ["1", "2", "x"]);
assert.deepEqual(await client.sInter(["a", "b"]), ["2"]);
assert.deepEqual(await client.smIsMember("a", ["x", "y"]), [1, 0]);
assert.equal(await client.sPop("none"), null);
assert.deepEqual(await client.multi().sMove("a", "b", "x").sCard("b").exec(), [1, 3]);

await client.watch("a");
await other.sAdd("a", "changed");
await assert.rejects(client.multi().del("a").exec(), WatchError);

await client.set("text", "v", { expiration: { type: "EX", value: 1000 } });
await assert.rejects(client.sAdd("text", "m"), /WRONGTYPE/);

await client.sAdd("large", Array.from({ length: 2000 }, (_, i) => `m${i}`));
const scanned = new Set();
for await (const page of client.sScanIterator("large")) page.forEach((member) => scanned.add(member));
assert.equal(scanned.size, 2000);

await client.sAdd("finished", "node-redis");
await Promise.all([client.close(), other.close()]);
