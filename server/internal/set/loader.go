package set

import "github.com/setstore/setstore/server/internal/table"

// minDeferred is the size from which a block of members is worth setting aside. A smaller one may be a packed set.
const minDeferred = MaxPackedBytes * 3 / 2

// Loader fills one set after another from their blocks. It is several times as fast as Set.AddBlock
// for many strings, which come in the hash order of the process that wrote them. The zero value is ready for use.
type Loader struct{ strings table.Loader }

// AddBlock is s.AddBlock, but s may lack some of the members until Finish.
func (l *Loader) AddBlock(s *Set, block []byte) error {
	if len(block) < minDeferred || block[0] != blockMembers {
		return s.AddBlock(block)
	}
	p := s.expand()
	return eachListed(block[1:], func(member []byte) {
		if v, ok := ParseInteger(member); ok {
			p.integers.add(v)
		} else {
			l.strings.Add(&p.strings, member)
		}
	})
}

// Len returns the number of members that wait for Finish, with any repeats.
func (l *Loader) Len() int { return l.strings.Len() }

// Bytes returns about what those members will take.
func (l *Loader) Bytes() int64 { return l.strings.Bytes() }

// Finish completes the set that AddBlock was given since the last Finish.
func (l *Loader) Finish(s *Set) {
	if l.Len() > 0 {
		l.strings.Finish(&s.expand().strings)
		s.packIfFits()
	}
}
