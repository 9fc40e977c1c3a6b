.DEFAULT_GOAL := help
SHELL := bash
MAKEFLAGS += --no-print-directory

IMG ?= localhost/setstore:dev
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
ARCH ?= $(shell go env GOARCH 2>/dev/null)
IMAGE_ARCHS ?= amd64 arm64
PLUGIN_PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
NAMESPACE ?= setstore-system
PKG ?= ./...
FUZZTIME ?= 1m

export CLUSTER_BIN ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/setstore-cluster/bin
export KUBEBUILDER_ASSETS := $(CLUSTER_BIN)

# The image's build settings. Lint and e2e use them too, so that Kubernetes' libraries are compiled
# twice in all: this way, and with the race detector.
STATIC = CGO_ENABLED=0 GOFLAGS="$$(go env GOFLAGS) -trimpath"

BUILD = $(STATIC) go build -ldflags='-s -w -X main.version=$(VERSION)'
HOST_ARCH = $(shell go env GOHOSTARCH)
IMAGE_ARCHIVES = $(IMAGE_ARCHS:%=dist/linux/%/setstore.tar)

# Lists the packages with files that are built only on other systems.
PORTED = go list -tags e2e -f '{{if .IgnoredGoFiles}}{{.Dir}}{{end}}' ./...

.PHONY: help demo demo-down deploy image push release test e2e lint generate bench fuzz clean
.PHONY: go cluster named-image test-deps bin/controller-gen bin/golangci-lint bin/versitygw bin/image bin/typecheck

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## / {printf "  make %-10s %s\n", $$1, $$2}' Makefile

demo: ## Start a local cluster, and show two tenants with their sets and a snapshot
	@test/demo/run

demo-down: ## Stop the demo's cluster and delete its data
	@CLUSTER_NAME=demo test/cluster/cluster down

deploy: ## Install the operator from the image IMG=REGISTRY/NAME:TAG in your current cluster
	@test/install/deploy "$(if $(filter file,$(origin IMG)),,$(IMG))" "$(NAMESPACE)" $(HELM_FLAGS)

image: dist/linux/$(ARCH)/setstore.tar ## Write the image to dist/setstore.tar, named IMG, for ARCH; needs no Docker
	cp $< dist/setstore.tar

push: named-image $(IMAGE_ARCHIVES) ## Push the image for IMAGE_ARCHS as IMG=REGISTRY/NAME:TAG; needs no Docker
	bin/image -tag $(IMG) -push $(IMAGE_ARCHIVES)

release: $(IMAGE_ARCHIVES) $(PLUGIN_PLATFORMS:%=plugin/%) ## Write images, charts, install.yaml and plugins to dist/release (VERSION, IMG)
	test/tools/release "$(VERSION)" "$(IMG)" "$(IMAGE_ARCHS)" "$(PLUGIN_PLATFORMS)"

dist/linux/%/setstore.tar: bin/image
	GOOS=linux GOARCH=$* $(BUILD) -o $(@D)/ ./cmd/setstore-server ./cmd/setstore-operator
	bin/image -tag $(IMG) -arch $* -archive $@ $(@D)/setstore-{server,operator}

plugin/%: go
	GOOS=$(*D) GOARCH=$(*F) $(BUILD) -o dist/$*/ ./cmd/kubectl-setstore

named-image:
	@[[ "$(origin IMG)" != file ]] || { echo "Name the image: make push IMG=REGISTRY/NAME:TAG" >&2; exit 2; }

test: test-deps cluster bin/versitygw ## Run all tests but e2e, with the race detector (PKG, TEST_FLAGS)
	go test -race -vet=off -count=1 -timeout=40m $(TEST_FLAGS) $(PKG)
ifeq ($(PKG),./...)
	@# The race detector allocates, so the tests that count allocations run without it.
	$(STATIC) go test -vet=off -count=1 -run Allocat ./server/...
	$(STATIC) go -C test/tools/image test -vet=off -count=1 ./...
endif

e2e: cluster bin/versitygw ## Test the product on real pods, in a cluster of its own (E2E_FLAGS, KEEP=1)
	@$(MAKE) image release IMG=localhost/setstore:dev ARCH=$(HOST_ARCH) IMAGE_ARCHS=$(HOST_ARCH) PLUGIN_PLATFORMS=linux/$(HOST_ARCH)
	$(STATIC) go test -c -tags e2e -ldflags='-s -w' -o dist/e2e.test ./test/e2e
	test/e2e/run $(E2E_FLAGS)

lint: bin/controller-gen bin/golangci-lint bin/typecheck ## Run go vet and golangci-lint, and check other platforms and the generated files
	$(STATIC) go vet -tags e2e ./...
	$(STATIC) bin/golangci-lint run ./...
	$(STATIC) GOOS=darwin bin/golangci-lint run $$($(PORTED))
	bin/typecheck windows/amd64 ./cmd/kubectl-setstore
	bin/typecheck darwin/arm64 ./cmd/kubectl-setstore ./cmd/setstore-server
	bin/typecheck linux/arm64 ./cmd/...
	cd test/tools/image && $(STATIC) go vet ./... && $(STATIC) ../../../bin/golangci-lint run ./...
	cd test/tools/typecheck && $(STATIC) go vet ./... && $(STATIC) ../../../bin/golangci-lint run ./...
	@cd test/cluster/tools && ! gofmt -l . | grep .
	$(STATIC) test/tools/generate --check

generate: bin/controller-gen ## Write the deep copies, CRDs and RBAC, and the charts' files that follow from them
	$(STATIC) test/tools/generate

bench: bin/versitygw ## Measure the server beside Debian's Redis (BENCH_FLAGS)
	@test/tools/need redis-server=redis-server redis-tools=redis-benchmark
	go run ./test/bench $(BENCH_FLAGS)

fuzz: go ## Run every fuzz target for FUZZTIME each (PKG)
	@test/tools/fuzz $(FUZZTIME) $(PKG)

clean: ## Delete what was built in this checkout
	rm -rf bin dist test/clients/node_modules

go:
	@test/tools/need-go

cluster: go
	@test/cluster/build

bin/controller-gen bin/golangci-lint bin/versitygw bin/image bin/typecheck: go
	@test/tools/build $(@F)

test-deps: go
	@test/tools/need gcc=gcc libc6-dev=/usr/include/stdlib.h redis-server=redis-server redis-tools=redis-cli \
		python3-redis=/usr/lib/python3/dist-packages/redis prometheus-redis-exporter=prometheus-redis-exporter \
		nodejs=node npm=npm prometheus=promtool
	@$(MAKE) --silent test/clients/node_modules/.package-lock.json

test/clients/node_modules/.package-lock.json: test/clients/package-lock.json
	cd test/clients && npm ci --ignore-scripts --no-audit --no-fund
