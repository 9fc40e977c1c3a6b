//go:build !race

package table

import (
	"runtime"
	"testing"
)

func TestLoaderAllocatesLittleBeyondTheTable(t *testing.T) {
	const keys = 100_000
	var l Loader
	var table Table
	var before, after runtime.MemStats
	key := make([]byte, 160)
	runtime.ReadMemStats(&before)
	for i := range keys {
		key[0], key[1], key[2] = byte(i), byte(i>>8), byte(i>>16)
		l.Add(&table, key)
	}
	l.Finish(&table)
	runtime.ReadMemStats(&after)
	if got := int64(after.TotalAlloc - before.TotalAlloc); table.Len() != keys || got > table.Bytes()*11/10+3<<20 {
		t.Errorf("%d bytes were allocated for %d keys in %d", got, table.Len(), table.Bytes())
	}
}

func TestAGrowingTableAllocatesLittleBeyondItself(t *testing.T) {
	const keys = 300_000
	var table Table
	var before, after runtime.MemStats
	key := make([]byte, 22)
	runtime.ReadMemStats(&before)
	for i := range keys {
		key[0], key[1], key[2] = byte(i), byte(i>>8), byte(i>>16)
		table.Put(key, nil)
	}
	runtime.ReadMemStats(&after)
	if got := int64(after.TotalAlloc - before.TotalAlloc); table.Len() != keys || got > 4*table.Bytes() {
		t.Errorf("%d bytes were allocated for %d keys in %d", got, table.Len(), table.Bytes())
	}
}
