package resp

import "sync/atomic"

// Budget is memory that all connections share.
type Budget struct {
	limit int64
	used  atomic.Int64
}

// NewBudget returns a budget of limit bytes.
func NewBudget(limit int64) *Budget { return &Budget{limit: limit} }

// Take takes n bytes unless that would pass the limit.
func (b *Budget) Take(n int64) bool { return b.takeWithin(n, b.limit) }

func (b *Budget) takeWithin(n, limit int64) bool {
	for {
		used := b.used.Load()
		if used+n > limit {
			return false
		}
		if b.used.CompareAndSwap(used, used+n) {
			return true
		}
	}
}

// Charge takes n bytes that are in use already, even past the limit.
func (b *Budget) Charge(n int64) { b.used.Add(n) }

// Give returns n bytes.
func (b *Budget) Give(n int64) { b.used.Add(-n) }

// Used returns the bytes that are taken.
func (b *Budget) Used() int64 { return b.used.Load() }

// Limit returns the size of the budget.
func (b *Budget) Limit() int64 { return b.limit }

// Exhausted reports whether nothing is left.
func (b *Budget) Exhausted() bool { return b.used.Load() >= b.limit }
