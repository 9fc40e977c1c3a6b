package bucket

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/minio/minio-go/v7"
)

// maxListed bounds the memory of a listing.
const maxListed = 10000

// List returns the keys that start with prefix.
func (b *Bucket) List(ctx context.Context, prefix string) (keys []string, err error) {
	for object := range b.core.ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: prefix, Recursive: true}) {
		if object.Err == nil && len(keys) == maxListed {
			object.Err = fmt.Errorf("it holds more than %d objects", maxListed)
		}
		if object.Err != nil {
			return nil, b.explain("listing", prefix, object.Err)
		}
		keys = append(keys, object.Key)
	}
	// A listing that was stopped must not pass for a short one.
	return keys, ctx.Err()
}

// Remove deletes an object. A missing one is no error.
func (b *Bucket) Remove(ctx context.Context, key string) error {
	err := b.explain("removing", key, b.core.RemoveObject(ctx, b.name, key, minio.RemoveObjectOptions{}))
	if IsMissing(err) {
		return nil
	}
	return err
}

// Upload is a multipart upload that is running, or whose writer died.
type Upload struct{ Key, id string }

// Uploads returns the first unfinished uploads under prefix. It returns none where the service or the
// credentials do not allow for listing them.
func (b *Bucket) Uploads(ctx context.Context, prefix string) (uploads []Upload) {
	listed, _ := b.core.ListMultipartUploads(ctx, b.name, prefix, "", "", "", 1000)
	for _, upload := range listed.Uploads {
		uploads = append(uploads, Upload{Key: upload.Key, id: upload.UploadID})
	}
	return uploads
}

// Abort removes the parts of an upload.
func (b *Bucket) Abort(ctx context.Context, upload Upload) error {
	return b.explain("removing the parts of", upload.Key, b.core.AbortMultipartUpload(ctx, b.name, upload.Key, upload.id))
}

// Object is an object that is being read.
type Object struct {
	Size int64

	bucket    *Bucket
	ctx       context.Context
	key, etag string
	body      io.ReadCloser
	// opened is the offset at which body began.
	opened, offset int64
}

// Get opens an object, which must be closed.
func (b *Bucket) Get(ctx context.Context, key string) (*Object, error) {
	body, info, _, err := b.core.GetObject(ctx, b.name, key, minio.GetObjectOptions{})
	if err != nil {
		return nil, b.explain("reading", key, err)
	}
	return &Object{Size: info.Size, bucket: b, ctx: ctx, key: key, etag: info.ETag, body: body}, nil
}

// Read goes on where a connection broke, for as long as each new one brings some bytes.
func (o *Object) Read(into []byte) (int, error) {
	n, err := o.body.Read(into)
	o.offset += int64(n)
	if err == nil {
		return n, nil
	}
	if o.offset == o.Size || o.Size < 0 && errors.Is(err, io.EOF) {
		return n, io.EOF
	}
	if o.offset > o.opened {
		err = o.resume()
	}
	return n, o.bucket.explain("reading", o.key, err)
}

func (o *Object) resume() error {
	var rest minio.GetObjectOptions
	if err := errors.Join(rest.SetRange(o.offset, 0), rest.SetMatchETag(o.etag)); err != nil {
		return err
	}
	body, _, _, err := o.bucket.core.GetObject(o.ctx, o.bucket.name, o.key, rest)
	if err == nil {
		_ = o.body.Close()
		o.body, o.opened = body, o.offset
	}
	return err
}

// Close ends the reading.
func (o *Object) Close() { _ = o.body.Close() }
