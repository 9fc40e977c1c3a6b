//go:build !linux

package disk

import "errors"

func (osFile) allocate(_, _ int64) error { return errors.ErrUnsupported }

// SyncInPlace is file.Sync.
func SyncInPlace(file File) error { return file.Sync() }
