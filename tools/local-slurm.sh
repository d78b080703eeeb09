#!/usr/bin/env bash
# A real single-node Slurm on loopback, with all its state in one directory. It needs munge, slurmctld and slurmd.
#
#   tools/local-slurm.sh start DIR    then: export SLURM_CONF=DIR/slurm.conf
#   tools/local-slurm.sh stop DIR
set -euo pipefail
export PATH="$PATH:/usr/sbin"
[ $# -eq 2 ] || { echo "usage: $0 start|stop DIR" >&2; exit 2; }
mkdir -p "$2"
dir=$(realpath "$2")
export SLURM_CONF="$dir/slurm.conf"

# A zombie counts as ended: a container's first process may never reap it.
is_running() { grep -qs '^State:[[:space:]]*[^Z[:space:]]' "/proc/$1/status"; }

# A daemon saves its state as it shuts down, so the directory is only safe to remove once it has ended.
end_daemon() {
  local pid
  pid=$(cat "$dir/$1.pid" 2>/dev/null) || return 0
  for signal in TERM KILL; do
    kill -s "$signal" "$pid" 2>/dev/null || return 0
    for _ in $(seq 200); do
      is_running "$pid" || return 0
      sleep 0.1
    done
  done
}

if [ "$1" = stop ]; then
  scancel --me 2>/dev/null || true
  for _ in $(seq 100); do
    [ -n "$(squeue --noheader 2>/dev/null)" ] || break
    sleep 0.1
  done
  for daemon in slurmd slurmctld munged; do end_daemon "$daemon"; done
  exit
fi

free_port() {
  node -e 'const s = require("net").createServer().listen(0, "127.0.0.1", () => { console.log(String(s.address().port)); s.close(); })'
}

host=$(hostname -s)
user=$(id -un)
mkdir -p "$dir/state" "$dir/spool"
(umask 077 && head -c 128 /dev/urandom >"$dir/munge.key")
# The small limit on arrays makes a modest study need several.
cat >"$SLURM_CONF" <<CONF
ClusterName=hartmesh
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$user
SlurmdUser=$user
AuthType=auth/munge
AuthInfo=socket=$dir/munge.socket
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
SlurmctldLogFile=$dir/slurmctld.log
SlurmdLogFile=$dir/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
MaxArraySize=4
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=4096
PartitionName=main Nodes=$host Default=YES State=UP
PartitionName=closed Nodes=$host State=DOWN
CONF

munged --force --socket="$dir/munge.socket" --key-file="$dir/munge.key" --pid-file="$dir/munged.pid" \
  --log-file="$dir/munged.log" --seed-file="$dir/munged.seed"
slurmctld
slurmd
for _ in $(seq 100); do
  [ "$(sinfo --noheader --partition=main --format=%t 2>/dev/null)" != idle ] || exit 0
  sleep 0.3
done
echo "Slurm did not start; see the logs in $dir" >&2
exit 1
