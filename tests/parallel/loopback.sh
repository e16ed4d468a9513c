#!/bin/sh
# Runs a command in a network namespace that has only loopback, with Open MPI set up for one
# machine. pvserver and mpiexec listen on every address that they see.
# Exits with 77, which CTest takes as skipped, where no such namespace may be made.
set -eu
PATH=$PATH:/usr/sbin:/sbin

if [ "${1-}" = --inside ]; then
  shift
  ip link set lo up
  if [ "$(id -u)" = 0 ]; then
    export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  fi
  # As root of a user namespace, Open MPI would take the real root's session folder.
  session=$(mktemp -d)
  trap 'rm -rf "$session"' EXIT
  export OMPI_MCA_orte_tmpdir_base="$session"
  export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_btl_vader_single_copy_mechanism=none
  export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
  # The same for Open MPI 5.
  export PRTE_MCA_prte_tmpdir_base="$session" PRTE_MCA_hwloc_default_binding_policy=none
  export PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
  export OMPI_MCA_mpi_yield_when_idle=1 MMPDE_LOOPBACK_ONLY=1
  "$@"
  exit
fi

for flags in -n -rn; do
  if unshare "$flags" ip link set lo up 2>/dev/null; then
    exec unshare "$flags" "$0" --inside "$@"
  fi
done
echo "Skipped: neither 'unshare -n' nor 'unshare -rn' can make a network namespace here (or" \
  "iproute2 is missing), and without one MPI would listen on every address." >&2
exit 77
