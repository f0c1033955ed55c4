//! How much memory the process uses and may use, as Linux tells it. Elsewhere nothing is known.

use std::fs;

/// The unit of `--memory`.
pub(crate) const MEGABYTE: usize = 1 << 20;

/// The default limit on a machine of 10 to 29 GB, and on one of unknown size.
const USUAL_LIMIT: usize = 7_500 * MEGABYTE;

/// The bytes that the process holds now.
pub(crate) fn resident() -> Option<usize> {
    kilobytes_field("/proc/self/status", "VmRSS:")
}

/// The most bytes that the process has held.
pub(crate) fn peak() -> Option<usize> {
    kilobytes_field("/proc/self/status", "VmHWM:")
}

/// The limit when the user gives none.
pub(crate) fn default_limit() -> usize {
    let container = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]
        .iter()
        .find_map(|path| fs::read_to_string(path).ok()?.trim().parse().ok());
    let machine = kilobytes_field("/proc/meminfo", "MemTotal:");
    let limit = machine.into_iter().chain(container).min().map_or(USUAL_LIMIT, share_of);
    // Stacks and the allocator's reserves take the rest of a limited address space.
    tlasym_tla::stack::address_space().map_or(limit, |bytes| limit.min(bytes / 3))
}

fn share_of(total: usize) -> usize {
    (total / 4).max(USUAL_LIMIT).min(total / 4 * 3)
}

fn kilobytes_field(path: &str, field: &str) -> Option<usize> {
    let text = fs::read_to_string(path).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(field))?;
    rest.split_whitespace().next()?.parse::<usize>().ok()?.checked_mul(1024)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_limit_leaves_room_on_any_machine() {
        assert_eq!(share_of(4_000 * MEGABYTE), 3_000 * MEGABYTE);
        assert_eq!(share_of(16_000 * MEGABYTE), USUAL_LIMIT);
        assert_eq!(share_of(64_000 * MEGABYTE), 16_000 * MEGABYTE);
    }
}
