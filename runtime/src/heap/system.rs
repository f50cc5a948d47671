//! How much memory the process can count on.

use std::path::Path;
use std::sync::LazyLock;

/// No heap grows beyond this. The system grants more than it has, and kills the process that uses
/// it, so we stop short of that. Finding it reads some files.
pub static LIMIT: LazyLock<usize> = LazyLock::new(|| {
    let read = |path: &Path| std::fs::read_to_string(path).ok();
    let resident = physical_memory().min(container_memory(read));
    // Stacks, code and the host need addresses too, whether they touch them or not.
    (resident / 4 * 3).min(address_space() / 2)
});

fn physical_memory() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    let query = |name| usize::try_from(unsafe { libc::sysconf(name) }).unwrap_or(usize::MAX);
    query(libc::_SC_PHYS_PAGES).saturating_mul(query(libc::_SC_PAGESIZE))
}

/// What `ulimit -v` and `ulimit -d` allow.
pub fn address_space() -> usize {
    let mut least = usize::MAX;
    for resource in [libc::RLIMIT_AS, libc::RLIMIT_DATA] {
        let mut limit = libc::rlimit {
            rlim_cur: libc::RLIM_INFINITY,
            rlim_max: libc::RLIM_INFINITY,
        };
        // SAFETY: The call only fills in `limit`, and leaves it alone if it fails.
        unsafe { libc::getrlimit(resource, &mut limit) };
        least = least.min(usize::try_from(limit.rlim_cur).unwrap_or(usize::MAX));
    }
    least
}

/// The least limit of the process's control group, of version 1 or 2, and of the groups around it.
/// A container that sees only its own group finds that at the root.
fn container_memory(read: impl Fn(&Path) -> Option<String>) -> usize {
    let memberships = read(Path::new("/proc/self/cgroup")).unwrap_or_default();
    let mut least = usize::MAX;
    for membership in memberships.lines() {
        let [_, controllers, group] = membership.splitn(3, ':').collect::<Vec<_>>()[..] else {
            continue;
        };
        let (root, file) = if controllers.is_empty() {
            ("/sys/fs/cgroup", "memory.max")
        } else if controllers.split(',').any(|name| name == "memory") {
            ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
        } else {
            continue;
        };
        for folder in Path::new(group.trim_start_matches('/')).ancestors() {
            let text = read(&Path::new(root).join(folder).join(file));
            let limit = text.and_then(|text| text.trim().parse().ok());
            least = least.min(limit.unwrap_or(usize::MAX));
        }
    }
    least
}

/// Asks for huge pages under a large block, where faults on small ones would take longer than
/// filling it. Only those that lie wholly inside are asked for.
pub(super) fn prefer_huge_pages(start: *mut u8, size: usize) {
    const HUGE_PAGE: usize = 2 << 20;
    let skipped = start.align_offset(HUGE_PAGE);
    let length = size.saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if size < 2 * HUGE_PAGE || length == 0 {
        return;
    }
    #[cfg(target_os = "linux")]
    // SAFETY: The advice changes no contents, and a refusal does no harm.
    unsafe {
        libc::madvise(
            start.wrapping_add(skipped).cast(),
            length,
            libc::MADV_HUGEPAGE,
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(membership: &str, files: &[(&str, &str)]) -> usize {
        container_memory(|path| match path.strip_prefix("/sys/fs/cgroup") {
            Ok(path) => files
                .iter()
                .find(|file| Path::new(file.0) == path)
                .map(|file| file.1.to_owned()),
            Err(_) => Some(membership.to_owned()),
        })
    }

    #[test]
    fn the_tightest_group_around_the_process_counts() {
        let files = [
            ("pod/job/memory.max", "max\n"),
            ("pod/memory.max", "500\n"),
            ("memory.max", "900\n"),
            ("other/memory.max", "1\n"),
            ("memory/memory.limit_in_bytes", "700\n"),
        ];
        assert_eq!(limit("0::/pod/job\n", &files), 500);
        assert_eq!(limit("0::/\n", &files), 900);
        assert_eq!(limit("3:cpu:/other\n2:memory:/docker/7f\n", &files), 700);
        assert_eq!(limit("0::/pod\n", &[]), usize::MAX);
    }
}
