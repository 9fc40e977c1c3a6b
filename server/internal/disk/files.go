package disk

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

const (
	partialSuffix = ".partial"
	// syncEvery keeps few dirty pages: they count against a pod's memory, and one large flush would
	// hold up the log's fsync.
	syncEvery = 4 << 20
)

// WriteFile makes a durable file of what fill writes. After a failure or a crash, path holds all of
// it or is as it was.
func WriteFile(fs FS, path string, fill func(io.Writer) error) error {
	return Publish(fs, path, func(file File) error { return fill(&syncingWriter{file: file}) })
}

// Publish is WriteFile for a caller that needs the file itself.
func Publish(fs FS, path string, fill func(File) error) error {
	partial := path + partialSuffix
	file, err := fs.Create(partial)
	if err != nil {
		return err
	}
	if err = fill(file); err == nil {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = fs.Rename(partial, path)
	}
	if err != nil {
		return errors.Join(err, fs.Remove(partial))
	}
	return fs.SyncDir(filepath.Dir(path))
}

// RemovePartial deletes what a crash left of the files that were being written in dir.
func RemovePartial(fs FS, dir string) error {
	names, err := fs.List(dir)
	for _, name := range names {
		if strings.HasSuffix(name, partialSuffix) {
			err = errors.Join(err, fs.Remove(filepath.Join(dir, name)))
		}
	}
	return err
}

// SyncAncestors makes the path to a directory durable, which may have just been made. An ancestor that
// cannot be read or synced was not changed by this server.
func SyncAncestors(fs FS, dir string) error {
	dir, err := filepath.Abs(dir)
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		err = fs.SyncDir(filepath.Dir(dir))
		if errors.Is(err, os.ErrPermission) || errors.Is(err, syscall.EINVAL) || errors.Is(err, syscall.EROFS) {
			err = nil
		}
	}
	return err
}

// Exists reports whether there is a directory at dir.
func Exists(fs FS, dir string) (bool, error) {
	_, err := fs.List(dir)
	if errors.Is(err, os.ErrNotExist) {
		return false, nil
	}
	return err == nil, err
}

// ReadFile calls read with the contents of a file.
func ReadFile(fs FS, path string, read func(*io.SectionReader) error) error {
	file, err := fs.Open(path)
	if err != nil {
		return err
	}
	size, err := file.Size()
	if err == nil {
		err = read(io.NewSectionReader(file, 0, size))
	}
	return errors.Join(err, file.Close())
}

var zeros [64 << 10]byte

// WriteZeros overwrites the bytes of a file from one offset up to another.
func WriteZeros(file io.WriterAt, from, to int64) error {
	for from < to {
		n, err := file.WriteAt(zeros[:min(to-from, int64(len(zeros)))], from)
		if err != nil {
			return err
		}
		from += int64(n)
	}
	return nil
}

type syncingWriter struct {
	file            File
	written, synced int64
}

func (w *syncingWriter) Write(data []byte) (int, error) {
	n, err := w.file.WriteAt(data, w.written)
	w.written += int64(n)
	if err == nil && w.written-w.synced >= syncEvery {
		w.synced = w.written
		err = w.file.Sync()
	}
	return n, err
}
