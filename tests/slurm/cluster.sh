#!/usr/bin/env bash
# Runs a command beside a one-node SLURM. It needs root. The cluster has namespaces
# of its own, so nothing but loopback reaches it, and it ends with the command.
set -euo pipefail

if [ $$ != 1 ]; then
	exec unshare --net --uts --pid --fork --kill-child --mount-proc bash "$0" "$@"
fi
PATH=$PATH:/usr/sbin
ip link set lo up
# With 127.0.0.1 alone, getaddrinfo tells SLURM that there is no IPv4.
ip address add 127.0.0.2/8 dev lo
hostname localhost

state=$(mktemp -d)
trap 'rm -rf "$state"' EXIT
export SLURM_CONF=$state/slurm.conf
# The node claims what the manual's recipes ask for.
cat >"$SLURM_CONF" <<END
ClusterName=secant
SlurmctldHost=localhost(127.0.0.1)
AuthType=auth/none
CredType=cred/none
StateSaveLocation=$state
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MailProg=/bin/true
NodeName=localhost NodeAddr=127.0.0.1 CPUs=32 RealMemory=65536
PartitionName=all Nodes=ALL Default=YES State=UP
END
slurmctld
slurmd
if ! timeout 60 srun true; then
	tail "$state"/*.log
	exit 1
fi
"$@"
