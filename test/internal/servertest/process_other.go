//go:build !linux

package servertest

import "syscall"

// Only Linux can end a child when its parent is killed; elsewhere the test's cleanup has to do.
func dieWithParent() *syscall.SysProcAttr { return nil }
