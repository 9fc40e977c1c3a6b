import assert from "node:assert/strict";
import Redis from "ioredis";

const client = new Redis(process.argv[2]);
const other = client.duplicate();

assert.equal(await client.sadd("a", 1, 2, "x"), 3);
assert.deepEqual(await client.pipeline().sadd("b", 2, 3).sinter("a", "b").exec(), [[null, 2], [null, ["2"]]]);
assert.deepEqual(await client.multi().smove("a", "b", "x").spop("none").exec(), [[null, 1], [null, null]]);
assert.deepEqual((await client.smembers("b")).sort(), ["2", "3", "x"]);

const binary = Buffer.from([0, 255, 13, 10]);
await client.sadd("binary", binary);
assert.deepEqual(await client.spopBuffer("binary"), binary);

await client.watch("a");
await other.sadd("a", "changed");
assert.equal(await client.multi().del("a").exec(), null);

await client.set("text", "v", "EX", 1000);
await assert.rejects(client.sadd("text", "m"), /WRONGTYPE/);

await client.sadd("large", Array.from({ length: 2000 }, (_, i) => `m${i}`));
assert.equal(new Set((await client.sscanStream("large").toArray()).flat()).size, 2000);

await client.sadd("finished", "ioredis");
await Promise.all([client.quit(), other.quit()]);
