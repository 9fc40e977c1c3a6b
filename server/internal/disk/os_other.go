//go:build !linux

package disk

import "errors"

func (osFile) allocate(_, _ int64) error { return errors.ErrUnsupported }
