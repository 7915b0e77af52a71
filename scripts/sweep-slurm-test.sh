#!/usr/bin/env bash
# Tests sweep.slurm on a one-node Slurm of its own: the example, and a job that is killed and resumed.
#
# usage: sweep-slurm-test.sh     as root, with promptmc on the PATH
#
# It needs Debian's slurmctld, slurmd, slurm-client, munge and iproute2. The cluster lives in new
# namespaces, whose only network is loopback, and in a temporary folder. It reads no configuration of
# the host's Slurm, and its daemons and files are gone when the script ends.
set -euo pipefail
script=$(realpath "$0")
root=$(dirname "$(dirname "$script")")

fail() {
  echo "error: $1" >&2
  exit 1
}

# Waits for up to a minute until a command succeeds.
await() {
  local deadline=$((SECONDS + 60))
  until "$@"; do
    ((SECONDS < deadline)) || fail "gave up waiting for: $*"$'\n'"$(tail -n 20 ./*.log ./*.out)"
    sleep 0.2
  done
}

is_idle() { [[ $(sinfo --noheader --format %T 2>/dev/null) == idle ]]; }
has_no_jobs() { [[ -z $(squeue --noheader) ]]; }
has_rows() { [[ -e $2 ]] && (($(wc -l <"$2") > $1)); }
has_ended_as() { scontrol show job "$1" | tr -s ' \n' ' ' | grep -q "JobState=$2 .*ExitCode=$3"; }

start_cluster() {
  ip link set lo up
  # Slurm resolves names with AI_ADDRCONFIG, which fails if 127.0.0.1 is the only address.
  ip address add 127.0.0.2/8 dev lo
  hostname localhost
  mkdir state spool
  # The node claims what one task of sweep.slurm asks for, whatever this machine has.
  cat >slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$PWD/munge.socket
StateSaveLocation=$PWD/state
SlurmdSpoolDir=$PWD/spool
SlurmctldPidFile=$PWD/slurmctld.pid
SlurmdPidFile=$PWD/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=8192
PartitionName=test Nodes=localhost Default=YES
CONF
  export SLURM_CONF=$PWD/slurm.conf
  mungekey --create --keyfile munge.key
  munged --foreground --key-file munge.key --socket "$PWD/munge.socket" --pid-file munge.pid \
    --seed-file munge.seed &>munged.log &
  await test -S munge.socket
  slurmctld -D &>slurmctld.log &
  slurmd -D &>slurmd.log &
  await is_idle
}

test_example() {
  local sweep=(promptmc sweep specs/readers_writers.pmc -p rests -n 2..33 -b 32..160:4)
  sbatch --quiet "$root/scripts/sweep.slurm"
  await has_no_jobs
  diff <("${sweep[@]}" --merge rests-{1..8}.csv 2>&1) <("${sweep[@]}" 2>&1) ||
    fail "the shards of the example differ from one sweep"
  echo "ok: the example's 8 shards merge into the table of one sweep"
}

# The three cells at n = 2 take no time, and each of those at n = 60 takes all of its timeout.
test_kill_and_resume() {
  local job submit=(sbatch --parsable --array=1 --cpus-per-task=1 "$root/scripts/sweep.slurm"
    killed specs/ticket_lock.pmc -p served -n '2,60' -b 120..122 --timeout 2)
  export SHARDS=1
  job=$("${submit[@]}")
  await has_rows 4 killed-1.csv
  scancel "$job"
  await has_no_jobs
  has_ended_as "$job" CANCELLED 0:15 || fail "Slurm did not kill the job: $(scontrol show job "$job")"
  ! has_rows 6 killed-1.csv || fail "the job was done before it was killed"
  grep ,holds, killed-1.csv >before

  job=$("${submit[@]}")
  await has_no_jobs
  has_ended_as "$job" FAILED 3:0 || fail "undecided cells must give exit code 3: $(scontrol show job "$job")"
  # A row that was computed again would have another time.
  diff before <(grep ,holds, killed-1.csv) || fail "the finished rows were not kept"
  (($(wc -l <before) == 3 && $(grep -c ,unknown, killed-1.csv) == 3)) || fail "wrong rows: $(<killed-1.csv)"
  echo "ok: a job that was killed kept its rows, and went on when it was submitted again"
}

if [[ ${1-} == --inside && $$ == 1 ]]; then
  start_cluster
  test_example
  test_kill_and_resume
  exit
fi

((EUID == 0)) || fail "making the namespaces needs root"
for program in promptmc slurmctld slurmd sbatch munged ip; do
  command -v "$program" >/dev/null || fail "$program is not on the PATH"
done
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
# munged refuses a socket that others cannot reach.
chmod 755 "$folder"
cp -RL "$root/specs" "$folder"
cd "$folder"
# The kernel ends every process of a PID namespace when the first one exits.
unshare --net --uts --pid --fork --kill-child --mount-proc bash "$script" --inside
