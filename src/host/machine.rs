//! How much memory the system leaves to this process, and how much it has taken.

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

pub fn free_memory() -> usize {
    const ASSUMED: u64 = 4 << 30;
    usize::try_from(known_free_memory().unwrap_or(ASSUMED)).unwrap_or(usize::MAX)
}

fn known_free_memory() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory();
    // A cgroup's free memory counts its page cache as used, so go by what it holds itself.
    let left_in = |limits: sysinfo::CGroupLimits| limits.total_memory.saturating_sub(limits.rss);
    let in_container = system.cgroup_limits().map(left_in);
    let in_own_cgroup = own_cgroup(&mut system).map(left_in);
    let ceilings = [Some(system.available_memory()), in_container, in_own_cgroup, granted_by_slurm()];
    ceilings.into_iter().flatten().filter(|&bytes| bytes > 0).min()
}

/// Slurm and systemd put a job in a nested cgroup, whose limit the root one does not show.
fn own_cgroup(system: &mut System) -> Option<sysinfo::CGroupLimits> {
    own_process(system)?.cgroup_limits()
}

/// A cluster without cgroups still kills a job that takes more than it was granted.
fn granted_by_slurm() -> Option<u64> {
    let number = |variable: &str| std::env::var(variable).ok()?.parse::<u64>().ok();
    let for_all_cpus = || number("SLURM_MEM_PER_CPU")?.checked_mul(number("SLURM_CPUS_ON_NODE")?);
    number("SLURM_MEM_PER_NODE").or_else(for_all_cpus)?.checked_mul(1 << 20)
}

fn own_process(system: &mut System) -> Option<&sysinfo::Process> {
    let pid = sysinfo::get_current_pid().ok()?;
    system.refresh_processes_specifics(
        ProcessesToUpdate::Some(&[pid]),
        false,
        ProcessRefreshKind::nothing().with_memory(),
    );
    system.process(pid)
}

/// The bytes that this process holds in memory, or 0 if the system does not say.
pub fn resident() -> usize {
    let bytes = System::new().ok().and_then(|mut system| Some(own_process(&mut system)?.memory()));
    bytes.map_or(0, |bytes| usize::try_from(bytes).unwrap_or(usize::MAX))
}

/// What `ulimit -v` and `ulimit -d` allow. They count all that is mapped, such as a stack that is hardly used.
#[cfg(target_os = "linux")]
pub fn address_space() -> Option<usize> {
    let allowed = |resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: it writes only to `limit`.
        let is_known = unsafe { libc::getrlimit(resource, &mut limit) } == 0;
        usize::try_from(limit.rlim_cur).ok().filter(|_| is_known && limit.rlim_cur != libc::RLIM_INFINITY)
    };
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().filter_map(allowed).min()
}

#[cfg(not(target_os = "linux"))]
pub fn address_space() -> Option<usize> {
    None
}

/// None if there is no limit on it.
pub fn address_space_left() -> Option<usize> {
    let allowed = address_space()?;
    let mapped = own_process(&mut System::new().ok()?)?.virtual_memory();
    Some(allowed.saturating_sub(usize::try_from(mapped).ok()?))
}
