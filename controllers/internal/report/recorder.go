package report

import (
	"context"

	corev1 "k8s.io/api/core/v1"
	eventsv1 "k8s.io/api/events/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/runtime"
	eventsclient "k8s.io/client-go/kubernetes/typed/events/v1"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/events"
)

// NewRecorder returns a recorder that sends Events, in the name of source, until the context ends.
func NewRecorder(ctx context.Context, cluster *rest.Config, scheme *runtime.Scheme, source string) (events.EventRecorder, error) {
	api, err := eventsclient.NewForConfig(cluster)
	if err != nil {
		return nil, err
	}
	broadcaster := events.NewBroadcaster(sink{&events.EventSinkImpl{Interface: api}})
	// A broadcaster that is shut down cannot start, so a context that has already ended must not stop it first.
	err = broadcaster.StartRecordingToSinkWithContext(ctx)
	context.AfterFunc(ctx, broadcaster.Shutdown)
	return broadcaster.NewRecorder(scheme, source), err
}

// sink drops the Events of a namespace that is being deleted. Its stores fall apart on the way out, the
// API server refuses the warnings about that, and each refusal would be logged as an error.
type sink struct{ events.EventSink }

func (s sink) Create(ctx context.Context, event *eventsv1.Event) (*eventsv1.Event, error) {
	created, err := s.EventSink.Create(ctx, event)
	if apierrors.HasStatusCause(err, corev1.NamespaceTerminatingCause) || apierrors.IsNotFound(err) {
		return event, nil
	}
	return created, err
}
