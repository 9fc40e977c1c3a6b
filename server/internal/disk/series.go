package disk

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
)

// Series names the numbered files of one kind in a directory, such as log-0000000000000007.wal.
type Series struct {
	FS                  FS
	Dir, Prefix, Suffix string
}

// Path returns the path of the file with the given number.
func (s Series) Path(number uint64) string {
	return filepath.Join(s.Dir, fmt.Sprintf("%s%016d%s", s.Prefix, number, s.Suffix))
}

// Pattern returns a path that stands for any file of the series, for messages.
func (s Series) Pattern() string { return filepath.Join(s.Dir, s.Prefix+"*"+s.Suffix) }

// Numbers returns the numbers of the files that exist, in rising order.
func (s Series) Numbers() ([]uint64, error) {
	names, err := s.FS.List(s.Dir)
	var numbers []uint64
	for _, name := range names {
		digits := strings.TrimSuffix(strings.TrimPrefix(name, s.Prefix), s.Suffix)
		if number, err := strconv.ParseUint(digits, 10, 64); err == nil && filepath.Base(s.Path(number)) == name {
			numbers = append(numbers, number)
		}
	}
	return numbers, err
}

// RemoveBefore deletes the files with a number below the given one.
func (s Series) RemoveBefore(first uint64) error {
	numbers, err := s.Numbers()
	if err != nil {
		return err
	}
	for _, number := range numbers {
		if number >= first {
			break
		}
		if err := s.FS.Remove(s.Path(number)); err != nil {
			return err
		}
	}
	return nil
}
