# Ray's launcher on your own hosts: fill in the addresses and the user, then `ray up cluster.yaml`.
# It expects distbb in ~/distbb-env on every host. See docs/cluster.md.
cluster_name: distbb
auth_mode: token

provider:
  type: local
  head_ip: 192.0.2.10
  worker_ips: [192.0.2.11, 192.0.2.12]

auth:
  ssh_user: operator

# The launcher's own start commands would end every Ray process on the host, whoever owns it, and
# have Ray send usage reports. These do neither. As each `ray up` runs them again, they do nothing
# on a host that is in the cluster already. $SSH_CONNECTION holds the host's own address, which Ray
# would otherwise take from the route to a public resolver.
head_start_ray_commands:
  - >-
    source ~/distbb-env/bin/activate &&
    host=$(echo $SSH_CONNECTION | cut -d' ' -f3) &&
    if ! pgrep -a -x -u $(id -u) raylet | grep -qwF "gcs-address=$host:6379"; then
    RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9
    ray start --head --port=6379 --disable-usage-stats --node-ip-address=$host
    --autoscaling-config=~/ray_bootstrap_config.yaml; fi

worker_start_ray_commands:
  - >-
    source ~/distbb-env/bin/activate &&
    host=$(echo $SSH_CONNECTION | cut -d' ' -f3) &&
    if ! pgrep -a -x -u $(id -u) raylet | grep -qwF "gcs-address=$RAY_HEAD_IP:6379"; then
    ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats --node-ip-address=$host; fi

# `ray exec`, `ray attach` and `ray down` look for `ray` in a login shell.
setup_commands:
  - grep -q distbb-env ~/.bashrc || echo 'source ~/distbb-env/bin/activate' >> ~/.bashrc
