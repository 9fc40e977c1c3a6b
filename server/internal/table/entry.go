package table

import (
	"encoding/binary"
	"slices"
)

// The kinds of entry. Its slot gives an entry's length, so a bare key costs no further byte.
const (
	kindKey     = 0 << 14 // the key
	kindPair    = 1 << 14 // the key's length as a varint, the key, the value
	kindOutside = 2 << 14 // the hash; key and value are in segment.outside
)

const (
	// maxInline is the most key and value bytes that are stored within a segment.
	maxInline = 1400
	maxEntry  = maxInline + binary.MaxVarintLen16

	pairSize = 48
)

// pair is an entry too large for a segment. It is never changed, so clones share it.
type pair struct{ key, value []byte }

func newPair(key, value []byte) pair {
	both := slices.Concat(key, value)
	return pair{both[:len(key):len(key)], both[len(key):]}
}

func (p pair) bytes() int64 { return int64(pairSize + len(p.key) + cap(p.value)) }

// encode appends the stored form of an entry to dst.
func encode(dst []byte, hash uint64, key, value []byte) (entry []byte, kind uint32) {
	switch {
	case len(key)+len(value) > maxInline:
		return binary.LittleEndian.AppendUint64(dst, hash), kindOutside
	case len(value) == 0:
		return append(dst, key...), kindKey
	default:
		return append(append(binary.AppendUvarint(dst, uint64(len(key))), key...), value...), kindPair
	}
}

func (s *segment) entry(i int) (key, value []byte) {
	slot := s.slot(i)
	end := int(slot & endMask)
	entry := s.data[s.start(i):end:end]
	switch slot & kindMask {
	case kindKey:
		return entry, nil
	case kindPair:
		length, n := binary.Uvarint(entry)
		split := n + int(length)
		return entry[n:split:split], entry[split:]
	default:
		p := s.outsiders()[s.outsideBefore(i)]
		return p.key, slices.Clip(p.value)
	}
}

// hash returns the hash of entry i, given its key. A huge key is not read again.
func (s *segment) hash(i int, key []byte) uint64 {
	if len(key) > maxInline {
		return binary.LittleEndian.Uint64(s.data[s.start(i):])
	}
	return Hash(key)
}

func (s *segment) isOutside(i int) bool { return s.slot(i)&kindMask == kindOutside }

func (s *segment) outsideBefore(i int) int {
	count := 0
	for j := range i {
		if s.isOutside(j) {
			count++
		}
	}
	return count
}

func (s *segment) outsiders() []pair {
	if s.outside == nil {
		return nil
	}
	return *s.outside
}

func (s *segment) setOutside(list []pair) {
	s.outside = nil
	if len(list) > 0 {
		s.outside = new(list)
	}
}

// addOutside stores the key and value of entry i, and returns the bytes that they take.
func (s *segment) addOutside(i int, p pair) int64 {
	list, at := s.outsiders(), s.outsideBefore(i)
	s.setOutside(slices.Concat(list[:at], []pair{p}, list[at:]))
	return p.bytes()
}

// dropOutside forgets the key and value of entry i, and returns the bytes that they took.
func (s *segment) dropOutside(i int) int64 {
	list, at := s.outsiders(), s.outsideBefore(i)
	s.setOutside(slices.Concat(list[:at], list[at+1:]))
	return list[at].bytes()
}
