package server

import (
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxTextFile = 4 * kibi

func readTextFile(path string) ([]byte, error) { return readTextUpTo(path, maxTextFile) }

// readTextUpTo takes a file as editors save it: with or without a byte-order mark.
func readTextUpTo(path string, limit int) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, int64(limit)+1))
	if err == nil && len(data) > limit {
		err = fmt.Errorf("it is larger than %d bytes", limit)
	}
	if err == nil {
		data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	}
	return data, err
}

// lastFailure lets a file that is read often and stays bad be logged once.
type lastFailure string

// isNew takes the outcome of each read.
func (last *lastFailure) isNew(err error) bool {
	before := *last
	if *last = ""; err != nil {
		*last = lastFailure(err.Error())
	}
	return err != nil && *last != before
}
