package admin

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"
)

// maxResponseBytes bounds what a tenant's server can make the operator read.
const maxResponseBytes = 1 << 20

// Client calls one server's admin port. Each call lasts at most as long as its context.
type Client struct {
	base string
	http *http.Client
}

// NewClient returns a client for the server at address (host:port). The configuration holds the
// store's CA, the name in the server's certificate, and a certificate for OperatorName.
func NewClient(address string, config *tls.Config) *Client {
	return &Client{
		base: "https://" + address,
		http: &http.Client{
			Transport:     &http.Transport{TLSClientConfig: config, MaxIdleConnsPerHost: 1, IdleConnTimeout: time.Minute, MaxResponseHeaderBytes: 8 << 10},
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}
}

// Close drops the client's idle connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// Status describes the server, in any phase.
func (c *Client) Status(ctx context.Context) (Status, error) {
	return call[Status](ctx, c, http.MethodGet, PathStatus, nil)
}

// Bootstrap starts a new store with the given id, and returns once that is on disk.
func (c *Client) Bootstrap(ctx context.Context, storeID string) error {
	_, err := call[struct{}](ctx, c, http.MethodPost, PathBootstrap, BootstrapRequest{StoreID: storeID})
	return err
}

// Cardinalities counts the keyspace without pausing it.
func (c *Client) Cardinalities(ctx context.Context, request CardinalitiesRequest) (Cardinalities, error) {
	return call[Cardinalities](ctx, c, http.MethodPost, PathCardinalities, request)
}

func call[Response any](ctx context.Context, c *Client, method, path string, message any) (Response, error) {
	var result Response
	var body bytes.Buffer
	if message != nil {
		if err := json.NewEncoder(&body).Encode(message); err != nil {
			return result, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, c.base+path, &body)
	if err != nil {
		return result, err
	}
	response, err := c.http.Do(request)
	if err != nil {
		return result, err
	}
	defer func() { _ = response.Body.Close() }()

	decoder := json.NewDecoder(io.LimitReader(response.Body, maxResponseBytes))
	if response.StatusCode/100 != 2 {
		var refusal Error
		if decoder.Decode(&refusal) != nil || refusal.Message == "" {
			refusal.Message = fmt.Sprintf("%s %s: %s", method, path, http.StatusText(response.StatusCode))
		}
		refusal.Code = response.StatusCode
		return result, &refusal
	}
	if err := decoder.Decode(&result); err != nil {
		return result, fmt.Errorf("reading the answer to %s %s: %w", method, path, err)
	}
	return result, nil
}
