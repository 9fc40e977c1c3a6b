# `make image` builds the same image without a container engine.
ARG GO_IMAGE=docker.io/library/golang:1.26

FROM --platform=$BUILDPLATFORM $GO_IMAGE AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETARCH
ARG VERSION=dev
RUN CGO_ENABLED=0 GOOS=linux GOARCH=$TARGETARCH go build -trimpath -ldflags="-s -w -X main.version=$VERSION" \
    -o /out/ ./cmd/setstore-server ./cmd/setstore-operator

FROM scratch
COPY --from=build /out/ /
USER 65532:65532
ENTRYPOINT ["/setstore-operator"]
