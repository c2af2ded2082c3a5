#!/usr/bin/env bash
# Runs a command beside a private one-node Slurm cluster on loopback, and then stops the cluster.
# It installs Debian's Slurm packages if they are missing, and needs root.
#
#     scripts/with-slurm.sh cargo test --test all -- --ignored slurm::
set -euo pipefail

if ! command -v slurmctld slurmd sbatch munged | wc -l | grep -qx 4; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        slurmctld slurmd slurm-client munge >/dev/null
fi

host=$(hostname -s)
# The daemons bind to the address of the host name.
address=$(getent ahostsv4 "$host" | awk 'NR == 1 { print $1 }')
if [[ $address != 127.* ]]; then
    echo "error: the host name $host must resolve to loopback, not to '$address'" >&2
    exit 2
fi

dir=$(mktemp -d)
chmod 755 "$dir"
stop() {
    for daemon in slurmd slurmctld munged; do
        if [[ -s $dir/$daemon.pid ]]; then
            pid=$(<"$dir/$daemon.pid")
            kill "$pid" 2>/dev/null || true
            timeout 10 tail --pid="$pid" -s 0.2 -f /dev/null || true
        fi
    done
    rm -rf "$dir"
}
trap stop EXIT

mkdir "$dir/state" "$dir/spool"
export SLURM_CONF=$dir/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=misreport
SlurmctldHost=$host($address)
SlurmctldPort=16817
SlurmdPort=16818
SlurmUser=root
# A requeued task waits until its credential has expired, which takes two minutes by default.
AuthInfo=socket=$dir/munge.socket,cred_expire=5
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
SlurmctldLogFile=$dir/slurmctld.log
SlurmdLogFile=$dir/slurmd.log
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
MailProg=/bin/true
ReturnToService=2
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
NodeName=$host NodeAddr=$address CPUs=4 RealMemory=4000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF

mungekey -c -k "$dir/munge.key"
munged --key-file="$dir/munge.key" --socket="$dir/munge.socket" --pid-file="$dir/munged.pid" \
    --log-file="$dir/munged.log" --seed-file="$dir/munged.seed"
slurmctld -c
slurmd

for _ in $(seq 60); do
    if [[ $(sinfo -h -o %t 2>/dev/null) == idle ]]; then
        "$@"
        exit
    fi
    sleep 0.5
done
echo "error: Slurm did not come up" >&2
tail -n 20 "$dir"/*.log >&2
exit 3
