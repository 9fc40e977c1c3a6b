//go:build e2e

package e2e

import (
	"fmt"
	"hash/maphash"
	"maps"
	"sync"
	"sync/atomic"

	"github.com/redis/go-redis/v9"
	corev1 "k8s.io/api/core/v1"
)

// connectionOptions is what an application does: it reads the URI from the Secret and gives it to its client.
func (n tenant) connectionOptions() *redis.Options {
	n.Helper()
	var secret corev1.Secret
	check(n.T, n.get("acme-connection", &secret))
	options, err := redis.ParseURL(string(secret.Data["uri"]))
	check(n.T, err)
	// A retry would hide a closed connection.
	options.MaxRetries, options.ReadTimeout = -1, patience
	return options
}

func (n tenant) connect() *redis.Client {
	n.Helper()
	store := redis.NewClient(n.connectionOptions())
	n.Cleanup(func() { _ = store.Close() })
	// The Service's rules reach the node a moment after the pod is ready.
	eventually(n.T, func() error { return store.Ping(n.Context()).Err() })
	return store
}

// members returns strings of 22 bytes that do not compress to nothing.
func members(first, count int) []any {
	list := make([]any, count)
	for i := range list {
		list[i] = fmt.Sprintf("user::%016x", uint64(first+i)*0x9e3779b97f4a7c15)
	}
	return list
}

func (n tenant) fill(store *redis.Client, key string, count int) {
	n.Helper()
	for first := 0; first < count; first += 10_000 {
		check(n.T, store.SAdd(n.Context(), key, members(first, min(10_000, count-first))...).Err())
	}
}

// digest stands for a set, whatever the order of its members.
type digest struct {
	cardinality int
	sum         uint64
}

var seed = maphash.MakeSeed()

func (d *digest) add(member string) {
	d.cardinality++
	d.sum += maphash.String(seed, member)
}

func (d digest) plus(other digest) digest {
	return digest{d.cardinality + other.cardinality, d.sum + other.sum}
}

func (d digest) minus(other digest) digest {
	return digest{d.cardinality - other.cardinality, d.sum - other.sum}
}

func digestOf(reply *redis.StringSliceCmd) (digest, error) {
	var d digest
	list, err := reply.Result()
	for _, member := range list {
		d.add(member)
	}
	return d, err
}

// contents reads every member of every set.
func (n tenant) contents(store *redis.Client) map[string]digest {
	n.Helper()
	keys, err := store.Keys(n.Context(), "*").Result()
	check(n.T, err)
	all := map[string]digest{}
	for _, key := range keys {
		all[key], err = digestOf(store.SMembers(n.Context(), key))
		check(n.T, err)
	}
	return all
}

func (n tenant) checkContents(want map[string]digest) {
	n.Helper()
	if got := n.contents(n.connect()); !maps.Equal(got, want) || len(want) == 0 {
		n.Fatalf("the store holds %v, want %v", got, want)
	}
}

// start applies a store, writes two sets and returns what it holds.
func (n tenant) start(spec string) map[string]digest {
	n.Helper()
	n.applyStore(spec)
	n.awaitReady()
	store := n.connect()
	n.fill(store, "audience", 2000)
	check(n.T, store.SAdd(n.Context(), "ids", 1, 2, 3).Err())
	return n.contents(store)
}

// writer adds 0, 1, 2, ... to the sets left and right, each number to both in one transaction.
type writer struct {
	acknowledged atomic.Int64
	// stop returns the error that ended the writes early, if any did.
	stop func() error
}

func (n tenant) startWriter(store *redis.Client) *writer {
	n.Helper()
	var stopped atomic.Bool
	done := make(chan error, 1)
	w := &writer{stop: sync.OnceValue(func() error {
		stopped.Store(true)
		return <-done
	})}
	go func() {
		var err error
		for err == nil && !stopped.Load() {
			next := w.acknowledged.Load()
			both := store.TxPipeline()
			both.SAdd(n.Context(), "left", next)
			both.SAdd(n.Context(), "right", next)
			if _, err = both.Exec(n.Context()); err == nil {
				w.acknowledged.Add(1)
			}
		}
		done <- err
	}()
	n.Cleanup(func() { _ = w.stop() })
	eventually(n.T, func() error { return expect(w.acknowledged.Load() > 0, "no write was acknowledged") })
	return w
}

// checkWrites fails unless both sets hold each acknowledged number, and at most the one that was in flight.
func (n tenant) checkWrites(w *writer) {
	n.Helper()
	var want digest
	for number := range w.acknowledged.Load() {
		want.add(fmt.Sprint(number))
	}
	withLast := want
	withLast.add(fmt.Sprint(want.cardinality))
	got := n.contents(n.connect())
	if left := got["left"]; left != got["right"] || (left != want && left != withLast) {
		n.Fatalf("after %d acknowledged writes, left is %v and right is %v, want %v", want.cardinality, left, got["right"], want)
	}
}

// unused numbers the members that fillUntilRefused adds, so that none is added twice.
var unused atomic.Int64

// fillUntilRefused adds new members to the keys in turn until the store answers with an error code.
// It records in data what was acknowledged.
func (n tenant) fillUntilRefused(store *redis.Client, data map[string]digest, code string, keys ...string) {
	n.Helper()
	const batch, most = 5000, 20_000_000
	for turn := range most / batch {
		key, list := keys[turn%len(keys)], members(int(unused.Add(batch))+1<<32, batch)
		err := store.SAdd(n.Context(), key, list...).Err()
		if redis.HasErrorPrefix(err, code) {
			return
		}
		check(n.T, err)
		set := data[key]
		for _, member := range list {
			set.add(member.(string))
		}
		data[key] = set
	}
	n.Fatalf("the store took %d members and never said %s", most, code)
}
