// Package disk is the server's only way to the file system, so that tests can put in a disk that
// fills up, fails, or loses what was not synced.
package disk

import (
	"errors"
	"fmt"
	"io"
	"syscall"
)

// FS is a file system. A change to a directory is durable only after SyncDir.
type FS interface {
	// Create makes an empty file, replacing any that exists.
	Create(path string) (File, error)
	// Open opens an existing file for reading and writing.
	Open(path string) (File, error)
	// Remove deletes a file or a whole directory. A missing one is no error.
	Remove(path string) error
	Rename(from, to string) error
	// MakeDir makes a directory and its missing parents.
	MakeDir(path string) error
	// List returns the names in a directory, sorted.
	List(dir string) ([]string, error)
	SyncDir(dir string) error
	// Lock takes an exclusive lock that ends with the process, or fails with ErrLocked.
	Lock(path string) (io.Closer, error)
}

// File is an open file. What is written is durable only after Sync.
type File interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	Size() (int64, error)
	Truncate(size int64) error
	// Allocate grows the file to size with zeros, and claims the space, so that writes below size
	// cannot fail for lack of it.
	Allocate(size int64) error
	Sync() error
}

// ErrLocked means that another process holds a lock.
var ErrLocked = errors.New("locked by another process")

// IsFull reports whether err comes from a lack of space or quota.
func IsFull(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG)
}

// DamageError reports a file that is missing or does not hold what was written to it.
type DamageError struct {
	Path  string
	Cause error
}

// Damaged returns a DamageError whose cause is formatted as by fmt.Errorf.
func Damaged(path, format string, args ...any) error {
	return &DamageError{Path: path, Cause: fmt.Errorf(format, args...)}
}

func (e *DamageError) Error() string { return fmt.Sprintf("%s is damaged: %v", e.Path, e.Cause) }

func (e *DamageError) Unwrap() error { return e.Cause }
