package poller

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/setstore/setstore/server/admin"
)

// dial returns a line to a server whose routes are named for how they answer.
func dial(t *testing.T, onHang func()) (*line, *httptest.Server) {
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/caller":
			_, _ = io.WriteString(w, `"`+r.RemoteAddr+`"`)
		case "/echo":
			body, _ := io.ReadAll(r.Body)
			_, _ = w.Write(body)
		case "/refuse":
			http.Error(w, `{"message": "it is loading"}`, http.StatusServiceUnavailable)
		case "/long-body":
			_, _ = io.WriteString(w, `"`+strings.Repeat("x", maxAnswerBytes)+`"`)
		case "/long-header":
			w.Header().Set("Padding", strings.Repeat("x", maxAnswerBytes))
			_, _ = io.WriteString(w, `""`)
		case "/hang":
			onHang()
			<-r.Context().Done()
		default:
			http.NotFound(w, r)
		}
	}))
	l := &line{address: server.Listener.Addr().String(), config: server.Client().Transport.(*http.Transport).TLSClientConfig}
	t.Cleanup(server.Close)
	t.Cleanup(l.hangUp)
	return l, server
}

func caller(t *testing.T, l *line) string {
	t.Helper()
	address, err := ask[string](t.Context(), l, http.MethodGet, "/caller", nil)
	if err != nil {
		t.Fatal(err)
	}
	return address
}

func TestOneConnectionCarriesAnswersAndRefusals(t *testing.T) {
	l, _ := dial(t, nil)
	first := caller(t, l)
	long := strings.Repeat("in chunks ", 10000)
	if echo, err := ask[string](t.Context(), l, http.MethodPost, "/echo", long); echo != long {
		t.Errorf("the echo has %d bytes: %v", len(echo), err)
	}
	for path, want := range map[string]admin.Error{"/refuse": {Code: 503, Message: "it is loading"}, "/other": {Code: 404, Message: "GET /other: Not Found"}} {
		_, err := ask[string](t.Context(), l, http.MethodGet, path, nil)
		if refusal, ok := errors.AsType[*admin.Error](err); !ok || *refusal != want {
			t.Errorf("%s gives %#v", path, err)
		}
	}
	if caller(t, l) != first {
		t.Error("the connection was not kept")
	}
}

func TestConnectionThatTheServerClosedFailsNoCall(t *testing.T) {
	l, server := dial(t, nil)
	caller(t, l)
	server.CloseClientConnections()
	caller(t, l)
}

func TestAnswerThatDoesNotEndSpoilsNoLaterCall(t *testing.T) {
	ctx, giveUp := context.WithCancel(t.Context())
	l, _ := dial(t, giveUp)
	for _, path := range []string{"/long-body", "/long-header", "/hang"} {
		if _, err := ask[string](ctx, l, http.MethodGet, path, nil); err == nil || errors.Is(err, context.Canceled) != (path == "/hang") {
			t.Errorf("%s gives %v", path, err)
		}
		caller(t, l)
	}
}
