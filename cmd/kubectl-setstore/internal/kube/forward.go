package kube

import (
	"errors"
	"io"
	"net"
	"net/http"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/client-go/tools/portforward"
	"k8s.io/client-go/transport/spdy"
	"k8s.io/streaming/pkg/httpstream"
)

const (
	clientPort = "6379"
	// causePatience is how long the kubelet gets to say why a forwarded connection has ended.
	causePatience = time.Second
)

// forward connects to a pod's client port as `kubectl port-forward` does, but opens no local port that
// another user of this machine could reach.
func (c *Cluster) forward(pod string) (net.Conn, error) {
	tunnel, err := c.openTunnel(pod)
	if err != nil {
		return nil, err
	}
	failures, err := openStream(tunnel, corev1.StreamTypeError)
	var stream httpstream.Stream
	if err == nil {
		_ = failures.Close() // Only this side's writing.
		stream, err = openStream(tunnel, corev1.StreamTypeData)
	}
	if err != nil {
		return nil, errors.Join(err, tunnel.Close())
	}
	// A stream has no deadlines, and a pipe has.
	near, far := net.Pipe()
	cause := make(chan []byte, 1)
	go func() {
		message, _ := io.ReadAll(failures)
		cause <- message
	}()
	go func() {
		_, _ = io.Copy(stream, far)
		_ = tunnel.Close()
	}()
	go func() {
		_, _ = io.Copy(far, stream)
		_ = far.Close()
		// Unread data would keep the tunnel from closing.
		_ = stream.Reset()
	}()
	return forwarded{near, cause}, nil
}

// openTunnel tries WebSockets and then SPDY, as kubectl does.
func (c *Cluster) openTunnel(pod string) (httpstream.Connection, error) {
	url := c.core.RESTClient().Post().Namespace(c.Namespace).Resource("pods").Name(pod).SubResource("portforward").URL()
	webSocket, err := portforward.NewSPDYOverWebsocketDialerForStreaming(url, c.config)
	if err != nil {
		return nil, err
	}
	transport, upgrader, err := spdy.RoundTripperFor(c.config)
	if err != nil {
		return nil, err
	}
	plain := spdy.NewDialerForStreaming(upgrader, &http.Client{Transport: transport}, http.MethodPost, url)
	tunnel, _, err := portforward.NewFallbackDialerForStreaming(webSocket, plain, func(err error) bool {
		return httpstream.IsUpgradeFailure(err) || httpstream.IsHTTPSProxyError(err)
	}).Dial(portforward.PortForwardProtocolV1Name)
	return tunnel, err
}

func openStream(tunnel httpstream.Connection, kind string) (httpstream.Stream, error) {
	headers := http.Header{}
	headers.Set(corev1.StreamType, kind)
	headers.Set(corev1.PortHeader, clientPort)
	headers.Set(corev1.PortForwardRequestIDHeader, "0")
	return tunnel.CreateStream(headers)
}

// forwarded gives the kubelet's explanation, if it has one, in place of the end of input.
type forwarded struct {
	net.Conn
	cause chan []byte
}

func (f forwarded) Read(p []byte) (int, error) {
	n, err := f.Conn.Read(p)
	if errors.Is(err, io.EOF) {
		select {
		case message := <-f.cause:
			if len(message) > 0 {
				err = errors.New(string(message))
			}
		case <-time.After(causePatience):
		}
	}
	return n, err
}
