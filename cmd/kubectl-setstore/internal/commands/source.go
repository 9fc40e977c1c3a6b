package commands

import (
	"cmp"
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/rdb"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/textfile"
)

// The values of --format.
const (
	formatRDB   = "rdb"
	formatJSONL = "jsonl"
	formatCSV   = "csv"
	formatTSV   = "tsv"
	formatLines = "lines"
)

// standardStream stands for standard input or output.
const standardStream = "-"

func formatOfName(path string) string {
	return map[string]string{
		".rdb": formatRDB, ".jsonl": formatJSONL, ".ndjson": formatJSONL, ".json": formatJSONL, ".csv": formatCSV, ".tsv": formatTSV,
	}[strings.ToLower(filepath.Ext(path))]
}

// sourceFile is a file that can be read twice.
type sourceFile struct {
	*os.File
	size      int64
	temporary bool
}

// openSource copies input that can be read only once to a temporary file.
func openSource(ctx context.Context, path string, stdin io.Reader) (*sourceFile, error) {
	if path == standardStream {
		return spool(ctx, stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		return &sourceFile{File: file, size: info.Size()}, nil
	}
	defer func() { _ = file.Close() }()
	return spool(ctx, file)
}

func spool(ctx context.Context, from io.Reader) (*sourceFile, error) {
	file, err := os.CreateTemp("", "setstore-import-")
	if err != nil {
		return nil, err
	}
	// Where an open file can be removed, not even a kill leaves it behind.
	source := &sourceFile{File: file, temporary: os.Remove(file.Name()) != nil}
	if source.size, err = io.Copy(file, &watchedReader{ctx: ctx, from: from, progress: ignoreProgress}); err != nil {
		source.close()
		return nil, err
	}
	return source, nil
}

func (f *sourceFile) close() {
	if _ = f.Close(); f.temporary {
		_ = os.Remove(f.Name())
	}
}

// guessFormat goes by a dump's header, then by the file's name, then by its start.
func (f *sourceFile) guessFormat(path string, hasKey bool) string {
	head := make([]byte, 512)
	n, _ := f.ReadAt(head, 0)
	named := formatOfName(path)
	switch {
	case rdb.HasHeader(head[:n]):
		return formatRDB
	case hasKey:
		return cmp.Or(named, formatLines)
	case textfile.StartsAsJSON(head[:n]):
		return cmp.Or(named, formatJSONL)
	}
	return cmp.Or(named, formatCSV)
}

// fileReader reads one format.
type fileReader func(io.Reader, data.Sink) (data.Remarks, error)

// read goes through the whole file, and tells progress the offset.
func (f *sourceFile) read(ctx context.Context, read fileReader, to data.Sink, progress func(int64)) (data.Remarks, error) {
	return read(&watchedReader{ctx: ctx, from: io.NewSectionReader(f, 0, f.size), progress: progress}, to)
}

func ignoreProgress(int64) {}

// watchedReader stops when ctx ends.
type watchedReader struct {
	ctx      context.Context
	from     io.Reader
	offset   int64
	progress func(int64)
}

func (r *watchedReader) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := r.from.Read(p)
	r.offset += int64(n)
	r.progress(r.offset)
	return n, err
}
