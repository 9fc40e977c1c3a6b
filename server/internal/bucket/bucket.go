// Package bucket streams objects to and from an S3 bucket. It uses only the credentials that it is given.
package bucket

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"
	"golang.org/x/crypto/x509roots/fallback/bundle"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/snapshot"
)

const (
	dialTimeout = 5 * time.Second
	// stallTimeout ends a connection on which nothing moves. A slow one may take as long as it needs.
	stallTimeout = time.Minute
)

// Bucket is a client for one bucket. It tries each request up to ten times.
type Bucket struct {
	name, host string
	core       *minio.Core
	transport  *http.Transport
}

// Open checks the settings and makes no request. The bucket must be closed.
func Open(config admin.Bucket) (*Bucket, error) {
	endpoint, err := url.Parse(config.Endpoint)
	if err != nil || endpoint.Scheme != "http" && endpoint.Scheme != "https" || strings.Trim(endpoint.Path, "/") != "" || endpoint.User != nil {
		return nil, errors.New("the endpoint must be an http or https URL without a path, such as https://s3.example.com")
	}
	if err := s3utils.CheckValidBucketName(config.Name); err != nil {
		return nil, fmt.Errorf("bucket %.100q: %w", config.Name, err)
	}
	roots, err := authorities(config.CABundle)
	if err != nil {
		return nil, err
	}
	identity, err := identify(config)
	if err != nil {
		return nil, err
	}
	b := &Bucket{name: config.Name, host: endpoint.Host, transport: &http.Transport{
		Proxy: http.ProxyFromEnvironment, DialContext: dial, TLSClientConfig: &tls.Config{RootCAs: roots},
		DisableCompression: true, MaxIdleConnsPerHost: 8, IdleConnTimeout: stallTimeout / 2,
	}}
	b.core, err = minio.NewCore(endpoint.Host, &minio.Options{
		Creds: identity, Secure: endpoint.Scheme == "https", Region: config.Region, Transport: strictTransport{b.transport},
	})
	return b, err
}

// Close drops the idle connections.
func (b *Bucket) Close() { b.transport.CloseIdleConnections() }

// URL names an object for people.
func (b *Bucket) URL(key string) string { return "s3://" + b.name + "/" + key }

func identify(config admin.Bucket) (*credentials.Credentials, error) {
	web := config.WebIdentity
	if web == nil {
		if config.AccessKey == "" || config.SecretKey == "" {
			return nil, errors.New("the bucket needs an access key and a secret key, or a web identity")
		}
		return credentials.NewStaticV4(config.AccessKey, config.SecretKey, config.SessionToken), nil
	}
	// The token is read each time, since the kubelet renews it.
	return credentials.NewSTSWebIdentity(web.STSEndpoint, func() (*credentials.WebIdentityToken, error) {
		token, err := os.ReadFile(web.TokenFile)
		if err != nil {
			return nil, snapshot.Fail(admin.CauseDenied, "reading the web identity's token: %w", err)
		}
		return &credentials.WebIdentityToken{Token: strings.TrimSpace(string(token))}, nil
	}, func(provider *credentials.STSWebIdentity) { provider.RoleARN = web.RoleARN })
}

// authorities returns those of extra and the system's. The image has none, so the public ones are built in.
// They are parsed for each use, since an idle server should not hold them.
func authorities(extra string) (*x509.CertPool, error) {
	pool, err := x509.SystemCertPool()
	if err != nil || pool.Equal(x509.NewCertPool()) {
		pool = x509.NewCertPool()
		for root := range bundle.Roots() {
			if certificate, err := x509.ParseCertificate(root.Certificate); err == nil {
				pool.AddCertWithConstraint(certificate, root.Constraint)
			}
		}
	}
	if extra != "" && !pool.AppendCertsFromPEM([]byte(strings.TrimLeft(extra, "\ufeff \t\r\n"))) {
		return nil, errors.New("caBundle holds no PEM certificate")
	}
	return pool, nil
}

func dial(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return watchedConn{conn}, nil
}

// watchedConn lets progress in either direction put off the deadline of both, since the answer to a
// request is awaited while its body is sent.
type watchedConn struct{ net.Conn }

func (c watchedConn) Read(data []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(stallTimeout))
	return c.Conn.Read(data)
}

func (c watchedConn) Write(data []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(stallTimeout))
	return c.Conn.Write(data)
}
