package bucket

import (
	"bytes"
	"context"
	"crypto/md5"
	"encoding/base64"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/minio/minio-go/v7"
)

const (
	// S3 takes at most maxParts parts, each but the last of at least minPartSize. Some services also
	// want them of one size.
	minPartSize = 5 << 20
	maxParts    = 10000
	// smallObject is the size up to which an object does not cost the memory of a whole part.
	smallObject  = 256 << 10
	abortTimeout = 5 * time.Second
)

// Put stores what fill writes, which may be up to most bytes, and holds one part of it at a time. The
// object appears whole, and only if fill succeeds.
func (b *Bucket) Put(ctx context.Context, key string, most int64, fill func(io.Writer) error) error {
	u := &upload{Bucket: b, ctx: ctx, key: key, partSize: int(max(minPartSize, most/maxParts+1))}
	err := fill(u)
	if err == nil {
		err = b.explain("writing", key, u.finish())
	}
	if err != nil && u.id != "" {
		// What this fails to remove is found by Uploads.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), abortTimeout)
		defer cancel()
		_ = b.core.AbortMultipartUpload(ctx, b.name, key, u.id)
	}
	return err
}

type upload struct {
	*Bucket
	ctx      context.Context
	key      string
	partSize int
	// id is empty until there is more than one part.
	id    string
	parts []minio.CompletePart
	part  []byte
}

func (u *upload) Write(data []byte) (int, error) {
	for rest := data; len(rest) > 0; {
		if len(u.part) == u.partSize {
			if err := u.sendPart(); err != nil {
				return len(data) - len(rest), u.explain("writing", u.key, err)
			}
		}
		n := min(len(rest), u.partSize-len(u.part))
		if len(u.part)+n > smallObject {
			u.part = slices.Grow(u.part, u.partSize-len(u.part))
		}
		u.part, rest = append(u.part, rest[:n]...), rest[n:]
	}
	return len(data), nil
}

func (u *upload) sendPart() (err error) {
	if u.id == "" {
		if u.id, err = u.core.NewMultipartUpload(u.ctx, u.name, u.key, minio.PutObjectOptions{}); err != nil {
			return err
		}
	}
	if len(u.parts) == maxParts {
		return fmt.Errorf("it needs more than %d parts", maxParts)
	}
	body := newBody(u.part)
	defer body.detach()
	sent, err := u.core.PutObjectPart(u.ctx, u.name, u.key, u.id, len(u.parts)+1, body, int64(len(u.part)),
		minio.PutObjectPartOptions{Md5Base64: u.digest(), DisableContentSha256: true})
	u.parts, u.part = append(u.parts, minio.CompletePart{PartNumber: sent.PartNumber, ETag: sent.ETag}), u.part[:0]
	return err
}

func (u *upload) finish() error {
	if u.id == "" {
		_, err := u.core.PutObject(u.ctx, u.name, u.key, newBody(u.part), int64(len(u.part)), u.digest(), "", minio.PutObjectOptions{DisableContentSha256: true})
		return err
	}
	if err := u.sendPart(); err != nil {
		return err
	}
	_, err := u.core.CompleteMultipartUpload(u.ctx, u.name, u.key, u.id, u.parts, minio.PutObjectOptions{})
	return err
}

// digest is signed with the request, and the service checks the part against it.
func (u *upload) digest() string {
	sum := md5.Sum(u.part)
	return base64.StdEncoding.EncodeToString(sum[:])
}

// body is a part as a request reads it. After an early answer the transport may still be reading, while
// the request is tried again or the part's memory is used for the next. The digest catches the first.
type body struct {
	mu     sync.Mutex
	reader bytes.Reader
}

func newBody(part []byte) *body { return &body{reader: *bytes.NewReader(part)} }

func (b *body) Read(into []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.reader.Read(into)
}

func (b *body) Seek(offset int64, whence int) (int64, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.reader.Seek(offset, whence)
}

func (b *body) detach() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.reader.Reset(nil)
}
