package set

import (
	"runtime"

	"github.com/setstore/setstore/server/internal/tree"
)

// WarmBatch is how many members are best given to Warm at a time.
const WarmBatch = tree.Batch

// cachedBytes is the size up to which integers stay in the cache without help.
const cachedBytes = 2 << 20

// Warm prepares the cache for a run of Add, Remove or Contains on members. It changes nothing.
func (s *Set) Warm(members [][]byte) {
	if s.parts == nil {
		return
	}
	s.parts.strings.Warm(members)
	if s.parts.integers.heap >= cachedBytes {
		s.parts.integers.warm(members[:min(len(members), WarmBatch)])
	}
}

func (n *integers) warm(members [][]byte) {
	var keys [WarmBatch]uint64
	var lows [WarmBatch]uint16
	count := 0
	for _, member := range members {
		if v, ok := ParseInteger(member); ok {
			keys[count], lows[count] = splitInteger(v)
			count++
		}
	}
	var refs [WarmBatch]leafRef
	n.index.FindAll(keys[:count], &refs)
	var sum uint64
	for i, r := range refs[:count] {
		switch l := r.Leaf; {
		case l.bits != nil:
			sum += l.heads[0] + l.bits.words[lows[i]>>6] + uint64(l.bits.n+int(l.bits.blocks[lows[i]>>6/blockWords]))
		case len(l.heads) == 1:
			sum += l.heads[0] + uint64(l.lows[int(lows[i])*len(l.lows)>>16])
		case len(l.heads) > 1:
			// An add or a removal moves all that follows.
			share := shareOf(r, keys[i])
			for at := max(share*len(l.heads)>>shareBits-8, 0); at < len(l.heads); at += 8 {
				sum += l.heads[at]
			}
			sum += uint64(l.lows[share*len(l.lows)>>shareBits] + l.lows[len(l.lows)-1])
		}
	}
	runtime.KeepAlive(sum)
}
