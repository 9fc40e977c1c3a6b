package disk

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

func (f osFile) allocate(from, to int64) error {
	return f.retry("allocate", func(fd int) error { return unix.Fallocate(fd, 0, from, to-from) })
}

// Sync leaves out the file's times, which saves a write to the file system's journal.
func (f osFile) Sync() error { return f.retry("sync", unix.Fdatasync) }

// SyncInPlace is file.Sync without telling Go's scheduler, so no other goroutine gets the caller's processor.
func SyncInPlace(file File) error {
	f, ok := file.(osFile)
	if !ok {
		return file.Sync()
	}
	return f.retry("sync", func(fd int) error {
		if _, _, errno := unix.RawSyscall(unix.SYS_FDATASYNC, uintptr(fd), 0, 0); errno != 0 {
			return errno
		}
		return nil
	})
}

func (f osFile) retry(op string, call func(fd int) error) error {
	for {
		switch err := call(int(f.Fd())); {
		case err == nil:
			return nil
		case !errors.Is(err, unix.EINTR):
			return &os.PathError{Op: op, Path: f.Name(), Err: err}
		}
	}
}
