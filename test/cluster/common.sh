# shellcheck shell=bash
# What the cluster's scripts share. Clusters of different names run side by side.
export CLUSTER_NAME=${CLUSTER_NAME:-demo}
export CLUSTER_BIN=${CLUSTER_BIN:-${XDG_CACHE_HOME:-$HOME/.cache}/setstore-cluster/bin}
bin=$CLUSTER_BIN
name=setstore-$CLUSTER_NAME
dir=/var/tmp/$name
PATH=$PATH:/usr/sbin:/sbin

fail() {
  printf '%s\n' "$@" >&2
  exit 1
}

[[ $CLUSTER_NAME =~ ^[a-z0-9-]+$ ]] || fail "CLUSTER_NAME takes lower-case letters, digits and dashes"

# Points kubectl, helm and ctr at this cluster, and away from the user's own files and settings.
use_cluster() {
  unset "${!HELM_@}" {http,https,all}_proxy {HTTP,HTTPS,ALL}_PROXY CONTAINERD_ADDRESS
  export PATH=$bin:$PATH CONTAINERD_NAMESPACE=k8s.io CONTAINERD_SUPPRESS_DEPRECATION_WARNINGS=true
  export KUBECONFIG=$dir/kubeconfig KUBECACHEDIR=$dir/cache KUBERC=off
  export HELM_CACHE_HOME=$dir/helm HELM_CONFIG_HOME=$dir/helm HELM_DATA_HOME=$dir/helm
}

await() {
  for _ in {1..480}; do "$@" >/dev/null 2>&1 && return; sleep 0.25; done
  fail "timed out waiting for: $*"
}

# The kubelet gets a cgroup of its own, so that it never touches another kubelet's pods.
cgroup_dirs() { findmnt -rn -t cgroup,cgroup2 -o TARGET | sed "s|$|/$name|"; }
