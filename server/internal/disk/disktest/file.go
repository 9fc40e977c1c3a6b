package disktest

import (
	"bytes"
	"io"
	"syscall"
)

type file struct {
	disk      *Disk
	path      string
	node      *node
	holdsLock bool
}

func (f *file) ReadAt(into []byte, offset int64) (n int, err error) {
	err = f.disk.do("read", f.path, false, func() error {
		if n = copy(into, f.node.data[min(offset, int64(len(f.node.data))):]); n < len(into) {
			return io.EOF
		}
		return nil
	})
	return n, err
}

func (f *file) WriteAt(data []byte, offset int64) (n int, err error) {
	err = f.disk.do("write", f.path, true, func() error {
		err := f.grow(offset + int64(len(data)))
		if err == nil {
			n = copy(f.node.data[offset:], data)
		}
		return err
	})
	return n, err
}

func (f *file) grow(size int64) error {
	extra := size - int64(len(f.node.data))
	if extra <= 0 {
		return nil
	}
	if f.disk.capacity > 0 && f.disk.root.size()+extra > f.disk.capacity {
		return syscall.ENOSPC
	}
	f.node.data = resize(f.node.data, size)
	return nil
}

func (f *file) Allocate(size int64) error {
	return f.disk.do("allocate", f.path, true, func() error { return f.grow(size) })
}

func (f *file) Truncate(size int64) error {
	return f.disk.do("truncate", f.path, true, func() error {
		f.node.data = resize(f.node.data, size)
		return nil
	})
}

func (f *file) Size() (size int64, err error) {
	err = f.disk.do("stat", f.path, false, func() error {
		size = int64(len(f.node.data))
		return nil
	})
	return size, err
}

func (f *file) Sync() error {
	f.disk.mu.Lock()
	hook := f.disk.syncHook
	f.disk.mu.Unlock()
	var failure error
	if hook != nil {
		failure = hook(f.path)
	}
	return f.disk.do("sync", f.path, true, func() error {
		if failure == nil {
			f.node.sync()
		}
		return failure
	})
}

// sync copies only the blocks that differ, since a log is mostly space that was claimed ahead.
func (n *node) sync() {
	const block = 64 << 10
	n.syncedData = resize(n.syncedData, int64(len(n.data)))
	for at := 0; at < len(n.data); at += block {
		if end := min(at+block, len(n.data)); !bytes.Equal(n.syncedData[at:end], n.data[at:end]) {
			copy(n.syncedData[at:end], n.data[at:end])
		}
	}
}

func (f *file) Close() error {
	f.disk.mu.Lock()
	defer f.disk.mu.Unlock()
	if f.holdsLock {
		f.node.locked = false
	}
	return nil
}
