#!/usr/bin/env bash
# A one-node Slurm for the tests, on loopback, with its configuration, munge key, socket and state in one folder.
# It reads nothing of a Slurm or munge that the machine may have. Point clients at it with SLURM_CONF=DIR/slurm.conf.
#
#     cluster.sh start DIR     DIR is new or empty, and its path has no spaces
#     cluster.sh stop DIR
set -euo pipefail

action=${1:?start or stop}
dir=$(realpath -m "${2:?a scratch folder}")
export SLURM_CONF=$dir/slurm.conf PATH=$PATH:/usr/sbin

within_seconds() {
  local deadline=$((SECONDS + $1))
  shift
  until "$@"; do
    ((SECONDS < deadline)) || return 1
    sleep 0.1
  done
}

free_ports() {
  node -e '
    const listen = () => new Promise((done) => {
      const server = require("node:net").createServer().listen(0, "127.0.0.1", () => done(server));
    });
    Promise.all([listen(), listen()]).then((servers) => {
      console.log(servers.map((server) => server.address().port).join(" "));
      servers.forEach((server) => server.close());
    });'
}

# Slurm binds to whatever the host name resolves to. Where that is not loopback, its daemons get a name that is.
on_loopback() {
  if [[ $(getent ahostsv4 "$(hostname)" | cut -d' ' -f1 | sort -u) == 127.0.0.1 ]]; then
    exec "$@"
  else
    exec unshare --uts sh -c 'hostname localhost && exec "$@"' sh "$@"
  fi
}

launch() {
  local name=$1
  shift
  ("$@") </dev/null >"$dir/$name.out" 2>&1 &
  echo $! >"$dir/$name.started"
}

node_is_idle() { [[ $(sinfo --noheader --partition=main --format=%t 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader --all 2>/dev/null) ]]; }
# A daemon is known by the folder on its command line, so that a reused process id is never signalled.
has_ended() { ! grep -qaF "$dir/" "/proc/$1/cmdline" 2>/dev/null; }

start() {
  mkdir -p "$dir"
  [[ -z $(ls -A "$dir") ]] || { echo "$dir is not empty." >&2 && exit 2; }
  chmod 755 "$dir"
  mkdir "$dir/state" "$dir/spool"
  (umask 077 && head -c 128 /dev/urandom >"$dir/munge.key")
  read -r controller_port node_port < <(free_ports)
  cat >"$SLURM_CONF" <<CONF
ClusterName=ictal
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$controller_port
SlurmdPort=$node_port
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
AuthInfo=socket=$dir/munge.socket
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
SlurmctldLogFile=$dir/slurmctld.log
SlurmdLogFile=$dir/slurmd.log
PlugStackConfig=$dir/plugstack.conf
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
# Small, so that the tests reach it.
MaxArraySize=4
# A resource that is only counted, to stand in for a GPU.
GresTypes=token
NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=2 Gres=token:2
PartitionName=main Nodes=node Default=YES State=UP
# Takes jobs and starts none.
PartitionName=held Nodes=node State=DOWN
CONF
  echo 'Name=token Count=2 Flags=CountOnly' >"$dir/gres.conf"

  trap 'tail -n 20 "$dir"/*.out >&2; stop' EXIT
  launch munged exec munged --foreground --key-file="$dir/munge.key" --socket="$dir/munge.socket" --origin=127.0.0.1 \
    --pid-file="$dir/munged.pid" --seed-file="$dir/munged.seed" --log-file="$dir/munged.log"
  within_seconds 20 test -S "$dir/munge.socket"
  launch slurmctld on_loopback slurmctld -D -f "$SLURM_CONF"
  launch slurmd on_loopback slurmd -D -N node -f "$SLURM_CONF"
  within_seconds 60 node_is_idle
  if ss -Hltn "sport = :$controller_port or sport = :$node_port" | awk '{print $4}' | grep -v '^127\.'; then
    echo 'Slurm listens beyond loopback.' >&2
    exit 1
  fi
  trap - EXIT
}

stop() {
  if [[ -f $dir/slurmctld.started ]] && ! has_ended "$(<"$dir/slurmctld.started")"; then
    scancel --user="$(id -un)" || true
    within_seconds 40 queue_is_empty || true
  fi
  for name in slurmd slurmctld munged; do
    [[ -f $dir/$name.started ]] || continue
    pid=$(<"$dir/$name.started")
    has_ended "$pid" || kill "$pid"
    within_seconds 20 has_ended "$pid" || kill -KILL "$pid"
    rm "$dir/$name.started"
  done
}

case $action in
  start | stop) "$action" ;;
  *) echo 'Usage: cluster.sh start|stop DIR' >&2 && exit 2 ;;
esac
