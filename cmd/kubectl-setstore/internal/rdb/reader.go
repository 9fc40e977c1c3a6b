package rdb

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
)

// Options choose what to read.
type Options struct {
	// Database is the one to read. If it is nil, only one may hold keys to import.
	Database *uint64
	SetsOnly bool
}

type reader struct {
	input
	Options
	to       data.Sink
	sinkErr  error
	remarks  data.Remarks
	ownTypes map[byte]otherType
	// hasKeyMeta is false for Valkey, which gives that opcode another meaning.
	hasKeyMeta bool

	database uint64
	// taken is the database that has given keys.
	taken      *uint64
	deadline   int64
	key, value []byte
}

// Read gives the sets and strings of a dump to a sink. Damage may show only in the checksum at the end.
func Read(from io.Reader, options Options, to data.Sink) (data.Remarks, error) {
	r := &reader{input: input{from: from, buffer: make([]byte, 0, bufferSize)}, Options: options, to: to}
	r.header()
	for op := r.byte(); op != opEnd && r.err == nil; op = r.byte() {
		if !r.opcode(op) {
			r.entry(op)
			r.deadline = data.Never
		}
	}
	if r.finish(); r.sinkErr != nil {
		return r.remarks, r.sinkErr
	}
	return r.remarks, r.err
}

// passed stops the reading if the sink has failed.
func (r *reader) passed(err error) {
	if err != nil {
		r.sinkErr, r.err = err, err
	}
}

func (r *reader) header() {
	header := string(r.take(headerSize))
	digits, isValkey := strings.CutPrefix(header, valkeyMagic)
	version, err := strconv.ParseUint(strings.TrimPrefix(digits, redisMagic), 10, 16)
	switch {
	case r.err != nil:
	case err != nil || !HasHeader([]byte(header)):
		r.err = errors.New("offset 0: this is no RDB file, which would start with REDIS or VALKEY")
	case isValkey && version == 80:
		r.ownTypes = valkeyTypes
	case !isValkey && version >= 6 && version <= 14:
		r.ownTypes, r.hasKeyMeta = redisTypes, version >= 13
	default:
		r.err = fmt.Errorf("the file has RDB version %d, and only 6 to 14 and Valkey's 80 can be read: import from the running server with --from", version)
	}
	r.remarks.Format = fmt.Sprint("RDB version ", version)
}

// opcode reads what is not a key, and reports whether op was such.
func (r *reader) opcode(op byte) bool {
	switch op {
	case opExpireMillis:
		r.deadline = max(signed(r.take(8)), 1)
	case opExpireSeconds:
		r.deadline = max(1000*signed(r.take(4)), 1)
	case opSelect:
		r.database = r.length()
	case opAux:
		r.skipText()
		r.skipText()
	case opResize:
		r.skipLengths(2)
	case opSlotInfo:
		r.skipLengths(3)
	case opIdle:
		r.skipLengths(1)
	case opFrequency:
		r.skip(1)
	case opFunction:
		r.skipText()
		r.remarks.Leave("function library")
	case opModuleAux:
		r.skipLengths(3)
		skipModuleData(&r.input)
	case opKeyMeta:
		if r.hasKeyMeta {
			skipKeyMeta(&r.input)
		}
		return r.hasKeyMeta
	default:
		return false
	}
	return true
}

func (r *reader) entry(kind byte) {
	var read func()
	held := otherType{"set", (*input).skipText}
	switch kind {
	case typeString:
		held.name, read = "string", r.stringValue
	case typeSet:
		held.skip, read = skipPlainSet, r.plainSet
	case typeSetIntset:
		read = func() { r.packedSet(eachOfIntset) }
	case typeSetListpack:
		read = func() { r.packedSet(eachOfListpack) }
	default:
		held = r.otherType(kind)
	}
	switch {
	case r.Database != nil && *r.Database != r.database:
		r.leave("in other databases", held)
	case read == nil || r.SetsOnly && kind == typeString:
		r.leave(held.name, held)
	default:
		r.claimDatabase()
		if r.key = r.text(r.key); r.err == nil {
			if read(); r.err != nil {
				r.err = fmt.Errorf("key %s: %w", data.Quote(r.key), r.err)
			}
		}
	}
}

var skipPlainSet = each((*input).skipText)

func (r *reader) otherType(kind byte) otherType {
	for _, types := range [...]map[byte]otherType{commonTypes, r.ownTypes} {
		if other, known := types[kind]; known {
			return other
		}
	}
	r.fail(fmt.Errorf("type %d is unknown: the file is damaged, or holds a type that cannot be stepped over", kind))
	return otherType{skip: sequence()}
}

func (r *reader) leave(cause string, value otherType) {
	r.skipText()
	value.skip(&r.input)
	r.remarks.Leave(cause)
}

// claimDatabase refuses to merge databases, whose keys may have the same names.
func (r *reader) claimDatabase() {
	if r.taken == nil {
		r.taken = new(r.database)
	} else if *r.taken != r.database {
		r.fail(fmt.Errorf("databases %d and %d both hold keys, and a store has one database: choose with --db", *r.taken, r.database))
	}
}

func (r *reader) stringValue() {
	if r.value = r.text(r.value); r.err == nil {
		r.passed(r.to.String(r.key, r.value, r.deadline))
	}
}

func (r *reader) plainSet() {
	size := r.length()
	if size > math.MaxInt64 {
		r.damaged("a set cannot have %d members", size)
	}
	r.startSet(int64(size))
	for ; size > 0 && r.err == nil; size-- {
		r.value = r.text(r.value)
		r.member(r.value)
	}
}

func (r *reader) packedSet(each packedSet) {
	var size int64
	if r.value = r.text(r.value); !each(r.value, func([]byte) { size++ }) {
		r.damaged("the set is malformed")
	}
	r.startSet(size)
	each(r.value, r.member)
}

func (r *reader) startSet(size int64) {
	if size > 0 && r.err == nil {
		r.passed(r.to.Set(r.key, size, r.deadline))
	}
}

func (r *reader) member(member []byte) {
	if r.err == nil {
		r.passed(r.to.Member(member, data.Never))
	}
}
