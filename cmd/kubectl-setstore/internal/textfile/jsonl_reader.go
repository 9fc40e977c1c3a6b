package textfile

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
)

// ReadJSONLines reads an object from each line, as JSONWriter writes them.
func ReadJSONLines(from io.Reader, options Options, to data.Sink) (data.Remarks, error) {
	l, err := openLines(from, options)
	if err != nil {
		return data.Remarks{}, err
	}
	remarks := data.Remarks{Format: "JSON Lines in " + l.encoding}
	var o object
	for line, ok := l.next(); ok; line, ok = l.next() {
		if line = bytes.TrimSpace(line); len(line) == 0 {
			continue
		}
		if err := o.parse(line); err != nil {
			l.fail("%w", err)
		} else if options.SetsOnly && o.has(fieldValue) {
			remarks.Leave("string")
		} else if err := o.send(to); errors.Is(err, data.ErrTwoTypes) {
			l.fail("%w", err)
		} else if err != nil {
			return remarks, err
		}
	}
	return remarks, l.err
}

// latestMemberDeadline is the most that a store takes, in the year 4199.
const latestMemberDeadline = 1<<46 - 1

type field uint8

const (
	fieldKey field = 1 << iota
	fieldValue
	fieldMember
	fieldMembers
	fieldDeadline
	fieldMemberDeadline
)

// fields has the names in lower case.
var fields = map[string]field{
	"key": fieldKey, "value": fieldValue, "member": fieldMember, "members": fieldMembers,
	"expiresat": fieldDeadline, "membersexpireat": fieldMemberDeadline,
}

// object is one line. jsontext, unlike encoding/json, refuses a lone surrogate instead of changing it.
type object struct {
	line    []byte
	decoder jsontext.Decoder
	seen    field
	// members has each member after its length.
	key, value, members      []byte
	deadline, memberDeadline int64
}

func (o *object) has(f field) bool { return o.seen&f != 0 }

func (o *object) parse(line []byte) error {
	o.seen, o.members, o.deadline, o.memberDeadline = 0, o.members[:0], data.Never, data.Never
	o.line = line
	o.decoder.Reset(bytes.NewBuffer(line))
	if line[0] != '{' || line[len(line)-1] != '}' {
		return fmt.Errorf(`%s is not a whole object: JSON Lines has one on each line, such as {"key":"vip","members":["ann"]}`, data.Quote(line))
	}
	if err := o.each('}', o.field); err != nil {
		return err
	}
	switch {
	case o.decoder.InputOffset() < int64(len(line)):
		return errors.New("more follows the object: JSON Lines has one on each line")
	case !o.has(fieldKey):
		return errors.New(`"key" is missing`)
	case o.has(fieldValue) && o.has(fieldMember|fieldMembers|fieldMemberDeadline):
		return errors.New(`a key has either a "value" or members`)
	case !o.has(fieldValue | fieldMember | fieldMembers):
		return errors.New(`"members", "member" or "value" is missing`)
	}
	return nil
}

// each reads an object or array, calling element until end comes.
func (o *object) each(end jsontext.Kind, element func() error) error {
	_, err := o.decoder.ReadToken()
	for err == nil && o.decoder.PeekKind() != end {
		err = element()
	}
	if err == nil {
		_, err = o.decoder.ReadToken()
	}
	return err
}

func (o *object) field() error {
	token, err := o.decoder.ReadToken()
	if err != nil {
		return err
	}
	name := []byte(token.String())
	f := fields[string(bytes.ToLower(name))]
	if o.has(f) {
		return fmt.Errorf("%s comes twice", data.Quote(name))
	}
	switch o.seen |= f; f {
	case fieldKey:
		o.key, err = o.text(o.key[:0])
	case fieldValue:
		o.value, err = o.text(o.value[:0])
	case fieldMember:
		err = o.member()
	case fieldMembers:
		if err = errors.New("it must be an array"); o.decoder.PeekKind() == '[' {
			err = o.each(']', o.member)
		}
	case fieldDeadline:
		o.deadline, err = o.time(math.MaxInt64)
	case fieldMemberDeadline:
		o.memberDeadline, err = o.time(latestMemberDeadline)
	default:
		err = errors.New("the fields are key, members, member, value, expiresAt and membersExpireAt")
	}
	if err != nil {
		return fmt.Errorf("%s: %w", data.Quote(name), err)
	}
	return nil
}

func (o *object) member() (err error) {
	if o.value, err = o.text(o.value[:0]); err == nil {
		o.members = append(binary.AppendUvarint(o.members, uint64(len(o.value))), o.value...)
	}
	return err
}

// text appends a string, a number as it is written, or the bytes of {"base64":"..."}.
func (o *object) text(to []byte) (_ []byte, err error) {
	if o.decoder.PeekKind() == '{' {
		to, err = o.encodedBytes(to)
	} else {
		to, err = o.scalar(to)
	}
	if len(to) > data.MaxValue {
		err = data.ErrTooLarge
	}
	return to, err
}

func (o *object) scalar(to []byte) ([]byte, error) {
	switch raw, err := o.decoder.ReadValue(); {
	case err != nil:
		return to, err
	case raw.Kind() == '"':
		return jsontext.AppendUnquote(to, raw)
	case raw.Kind() == '0':
		return append(to, raw...), nil
	default:
		return to, fmt.Errorf("%s is no string", data.Quote(raw))
	}
}

func (o *object) encodedBytes(to []byte) ([]byte, error) {
	var encoded []byte
	err := o.each('}', func() error {
		if name, err := o.decoder.ReadToken(); err != nil || name.String() != "base64" {
			return errNotBase64
		}
		raw, err := o.decoder.ReadValue()
		if err == nil && raw.Kind() == '"' && !bytes.ContainsRune(raw, '\\') {
			// The decoder reads the line in place, so a large value needs no copy.
			end := o.decoder.InputOffset() - 1
			encoded = o.line[end-int64(len(raw))+2 : end]
		} else if err == nil {
			encoded, err = jsontext.AppendUnquote([]byte{}, raw)
		}
		return err
	})
	if err != nil || encoded == nil {
		return to, errNotBase64
	}
	return base64.StdEncoding.AppendDecode(to, encoded)
}

var errNotBase64 = errors.New(`an object in place of a string must be {"base64":"..."}`)

func (o *object) time(latest int64) (int64, error) {
	// Any earlier time is long past, and was most likely meant in seconds.
	const earliest = 100_000_000_000
	raw, err := o.decoder.ReadValue()
	if err != nil || raw.Kind() == 'n' {
		return data.Never, err
	}
	at, err := strconv.ParseInt(string(bytes.TrimSuffix(bytes.Trim(raw, `"`), []byte(".0"))), 10, 64)
	if err != nil || at < earliest || at > latest {
		return 0, fmt.Errorf("%s is no time in Unix milliseconds, such as 1800000000000", data.Quote(raw))
	}
	return at, nil
}

func (o *object) send(to data.Sink) error {
	if o.has(fieldValue) {
		return to.String(o.key, o.value, o.deadline)
	}
	if len(o.members) == 0 {
		return nil
	}
	err := to.Set(o.key, data.Part, o.deadline)
	for rest := o.members; len(rest) > 0 && err == nil; {
		size, start := binary.Uvarint(rest)
		end := start + int(size)
		err, rest = to.Member(rest[start:end], o.memberDeadline), rest[end:]
	}
	return err
}
