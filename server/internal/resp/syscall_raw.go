//go:build linux && (amd64 || arm64)

package resp

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// These are the server's only uses of unsafe. The sockets never block, so a small transfer can skip
// the scheduler's bookkeeping, which wakes a monitor thread after every idle moment and made a round
// trip cost a quarter more. Large transfers take the usual way, and so keep that thread preempting.
const maxRawTransfer = 4 << 10

func receive(fd uintptr, data []byte) (int, error) {
	if len(data) > maxRawTransfer {
		return unix.Read(int(fd), data)
	}
	return transfer(unix.SYS_RECVFROM, fd, data, 0)
}

func transmit(fd uintptr, data []byte) (int, error) {
	if len(data) > maxRawTransfer {
		return unix.Write(int(fd), data)
	}
	return transfer(unix.SYS_SENDTO, fd, data, unix.MSG_NOSIGNAL)
}

func transfer(call, fd uintptr, data []byte, flags uintptr) (int, error) {
	n, _, errno := unix.RawSyscall6(call, fd, uintptr(unsafe.Pointer(unsafe.SliceData(data))), uintptr(len(data)), flags, 0, 0)
	if errno != 0 {
		return 0, errno
	}
	return int(n), nil
}
