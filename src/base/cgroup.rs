//! The memory limit that Linux control groups put on this process. Slurm, systemd and containers
//! each set it at a different level of the hierarchy.

use std::fs;
use std::path::Path;

/// The least limit in bytes on this process's group and the groups above it.
pub fn memory_limit() -> Option<u64> {
    let membership = fs::read_to_string("/proc/self/cgroup").ok()?;
    least_limit(&membership, Path::new("/sys/fs/cgroup"))
}

/// Each line of `membership` is `ID:CONTROLLERS:GROUP`, with no controllers in version 2.
fn least_limit(membership: &str, mount: &Path) -> Option<u64> {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let files: &[&str] = match controllers {
            // Past `memory.high` the process is slowed to a crawl, and past `memory.max` it is killed.
            "" => &["memory.max", "memory.high"],
            _ if controllers.split(',').any(|name| name == "memory") => &["memory.limit_in_bytes"],
            _ => return None,
        };
        // A container may see its own group as the root, which is the last of these.
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        let folders = groups.map(|group| mount.join(controllers).join(group));
        folders
            .flat_map(|folder| files.iter().filter_map(move |x| number_in(&folder.join(x))))
            .min()
    };
    membership.lines().filter_map(limit_of).min()
}

/// `None` also for `max`, which stands for no limit.
fn number_in(file: &Path) -> Option<u64> {
    fs::read_to_string(file).ok()?.trim().parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(membership: &str, files: &[(&str, &str)]) -> Option<u64> {
        let mount = tempfile::tempdir().unwrap();
        for (file, content) in files {
            let path = mount.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        least_limit(membership, mount.path())
    }

    #[test]
    fn version_2_takes_the_least_limit_on_the_way_to_the_root() {
        let files = [
            ("slurm/memory.max", "9000\n"),
            ("slurm/job/memory.max", "500\n"),
            ("slurm/job/step/memory.max", "max\n"),
            ("slurm/other/memory.max", "7\n"),
        ];
        assert_eq!(limit("0::/slurm/job/step\n", &files), Some(500));
        assert_eq!(limit("0::/\n", &files), None);
    }

    #[test]
    fn version_2_heeds_the_limit_past_which_it_throttles() {
        let files = [("job/memory.max", "max\n"), ("job/memory.high", "400\n")];
        assert_eq!(limit("0::/job\n", &files), Some(400));
    }

    #[test]
    fn version_1_follows_the_memory_controller() {
        let files = [
            ("memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/job/memory.limit_in_bytes", "800\n"),
            ("memory/other/memory.limit_in_bytes", "7\n"),
        ];
        assert_eq!(limit("5:cpu,cpuacct:/other\n4:memory:/job\n0::/\n", &files), Some(800));
    }

    #[test]
    fn a_container_finds_its_limit_at_the_root() {
        assert_eq!(limit("0::/\n", &[("memory.max", "300\n")]), Some(300));
        let files = [("memory/memory.limit_in_bytes", "300\n")];
        assert_eq!(limit("4:memory:/docker/abc\n", &files), Some(300));
    }
}
