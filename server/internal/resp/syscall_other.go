//go:build !linux || !(amd64 || arm64)

package resp

import "golang.org/x/sys/unix"

func receive(fd uintptr, data []byte) (int, error) { return unix.Read(int(fd), data) }

func transmit(fd uintptr, data []byte) (int, error) { return unix.Write(int(fd), data) }
