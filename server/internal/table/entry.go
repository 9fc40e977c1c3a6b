package table

import (
	"encoding/binary"
	"slices"
)

// The form of an entry is in its slot. A form below these is the length of a bare key, which so costs no further byte.
const (
	formPair    = 62 // the lengths of key and value as varints, the key, the value
	formOutside = 63 // the hash; key and value are in segment.outside
)

const (
	// maxInline is the most key and value bytes that are stored within a segment.
	maxInline = 1400
	maxEntry  = maxInline + 2*binary.MaxVarintLen16

	pairSize = 48
	hashSize = 8
)

// pair is an entry too large for a segment. It is never changed, so clones share it.
type pair struct{ key, value []byte }

func newPair(key, value []byte) pair {
	both := slices.Concat(key, value)
	return pair{both[:len(key):len(key)], both[len(key):]}
}

func (p pair) bytes() int64 { return int64(pairSize + len(p.key) + cap(p.value)) }

// isBare reports whether an entry is stored as just its key. The empty key is not, so that no two entries have one offset.
func isBare(key, value []byte) bool { return len(value) == 0 && len(key) > 0 && len(key) < formPair }

// encode appends the stored form of an entry to dst.
func encode(dst []byte, hash uint64, key, value []byte) (entry []byte, form uint32) {
	switch {
	case len(key)+len(value) > maxInline:
		return binary.LittleEndian.AppendUint64(dst, hash), formOutside
	case isBare(key, value):
		return append(dst, key...), uint32(len(key))
	default:
		dst = binary.AppendUvarint(binary.AppendUvarint(dst, uint64(len(key))), uint64(len(value)))
		return append(append(dst, key...), value...), formPair
	}
}

// pairBounds returns where the key and the value start in an entry of formPair, and where it ends.
func pairBounds(entry []byte) (key, value, end int) {
	keyLen, n := binary.Uvarint(entry)
	valueLen, m := binary.Uvarint(entry[n:])
	return n + m, n + m + int(keyLen), n + m + int(keyLen+valueLen)
}

// stored returns the stored form of the entry that a slot refers to.
func (s slot) stored(data []byte) []byte {
	entry := data[s.offset():]
	switch form := s.form(); form {
	case formPair:
		_, _, end := pairBounds(entry)
		return entry[:end]
	case formOutside:
		return entry[:hashSize]
	default:
		return entry[:form]
	}
}

func (s *segment) entry(i int) (key, value []byte) {
	slot := s.slot(i)
	entry := s.data[slot.offset():]
	switch form := slot.form(); form {
	case formPair:
		key, value, end := pairBounds(entry)
		return entry[key:value:value], entry[value:end:end]
	case formOutside:
		p := s.outsiders()[s.outsideBefore(i)]
		return p.key, slices.Clip(p.value)
	default:
		return entry[:form:form], nil
	}
}

// hash returns the hash of entry i, given its key. A huge key is not read again.
func (s *segment) hash(i int, key []byte) uint64 {
	if len(key) > maxInline {
		return binary.LittleEndian.Uint64(s.data[s.slot(i).offset():])
	}
	return Hash(key)
}

func (s *segment) isOutside(i int) bool { return s.slot(i).form() == formOutside }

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
