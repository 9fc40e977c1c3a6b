package servertest

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// Reply is one RESP2 or RESP3 value.
type Reply struct {
	Kind  byte    // The first byte on the wire.
	Null  bool    // RESP3's null, or a length of -1.
	Text  string  // Of a scalar.
	Items []Reply // Of an aggregate; a map's keys and values alternate.
}

// String shows the type and the value: +OK, -ERR text, :1, "bulk", $nil, *nil, _, *[:1 "a"], ~[], %[], >[].
func (r Reply) String() string {
	switch {
	case r.Kind == '_':
		return "_"
	case r.Null:
		return string(r.Kind) + "nil"
	case r.Kind == '$':
		return strconv.Quote(r.Text)
	case r.Items == nil:
		return string(r.Kind) + r.Text
	}
	items := make([]string, len(r.Items))
	for i, item := range r.Items {
		items[i] = item.String()
	}
	return string(r.Kind) + "[" + strings.Join(items, " ") + "]"
}

// Equal reports whether two replies have the same types and values.
func (r Reply) Equal(other Reply) bool {
	return r.Kind == other.Kind && r.Null == other.Null && r.Text == other.Text &&
		slices.EqualFunc(r.Items, other.Items, Reply.Equal)
}

// IsError reports whether the reply is an error.
func (r Reply) IsError() bool { return r.Kind == '-' }

// Strings returns the text of each item.
func (r Reply) Strings() []string {
	texts := make([]string, len(r.Items))
	for i, item := range r.Items {
		texts[i] = item.Text
	}
	return texts
}

// Sorted returns the reply with its items in order of their text.
func (r Reply) Sorted() Reply {
	r.Items = slices.Clone(r.Items)
	slices.SortFunc(r.Items, func(a, b Reply) int { return strings.Compare(a.Text, b.Text) })
	return r
}

// Map returns the values of a map, or of the flat array that stands for one in RESP2, by key.
func (r Reply) Map() map[string]Reply {
	values := make(map[string]Reply, len(r.Items)/2)
	for i := 1; i < len(r.Items); i += 2 {
		values[r.Items[i-1].Text] = r.Items[i]
	}
	return values
}

func readReply(in *bufio.Reader) (Reply, error) {
	line, err := in.ReadString('\n')
	if err != nil {
		return Reply{}, err
	}
	if len(line) < 3 || line[len(line)-2] != '\r' {
		return Reply{}, fmt.Errorf("malformed reply %q", line)
	}
	kind, text := line[0], line[1:len(line)-2]
	if strings.IndexByte("+-:_#,(", kind) >= 0 {
		return Reply{Kind: kind, Text: text, Null: kind == '_'}, nil
	}
	length, err := strconv.Atoi(text)
	switch {
	case err != nil || length < -1 || strings.IndexByte("$=*~>%", kind) < 0:
		return Reply{}, fmt.Errorf("malformed reply %q", line)
	case length == -1:
		return Reply{Kind: kind, Null: true}, nil
	case kind == '$' || kind == '=':
		return readBulk(in, kind, length)
	case kind == '%':
		length *= 2
	}
	return readItems(in, kind, length)
}

func readBulk(in *bufio.Reader, kind byte, length int) (Reply, error) {
	body := make([]byte, length+2)
	if _, err := io.ReadFull(in, body); err != nil {
		return Reply{}, err
	}
	if string(body[length:]) != "\r\n" {
		return Reply{}, fmt.Errorf("bulk string %.100q does not end in CRLF", body)
	}
	return Reply{Kind: kind, Text: string(body[:length])}, nil
}

func readItems(in *bufio.Reader, kind byte, count int) (Reply, error) {
	reply := Reply{Kind: kind, Items: make([]Reply, 0, min(count, 1<<16))}
	for range count {
		item, err := readReply(in)
		if err != nil {
			return Reply{}, err
		}
		reply.Items = append(reply.Items, item)
	}
	return reply, nil
}
