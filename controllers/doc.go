// Package controllers is the SetStore operator: it turns stores into Kubernetes objects, takes their
// snapshots and reports their cardinalities.
package controllers
