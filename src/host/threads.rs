//! Where threads are started.

use std::{io, panic, thread};

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

/// How many can run at once.
pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Waits for `work`, which gets a stack of so many bytes. Its panic is the caller's.
pub fn with_stack<T: Send>(bytes: usize, work: impl FnOnce() -> T + Send) -> io::Result<T> {
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(bytes).spawn_scoped(scope, work)?;
        Ok(worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload)))
    })
}

/// Runs `work` on the calling thread and on up to `count - 1` others, as many as the system gives.
pub fn run_on_several(count: usize, stack_bytes: usize, work: impl Fn() + Sync) {
    thread::scope(|scope| {
        for _ in 1..count {
            let _ = thread::Builder::new().stack_size(stack_bytes).spawn_scoped(scope, &work);
        }
        work();
    });
}

/// The threads that parallel iterators use within `ThreadPool::install`.
pub fn pool(count: usize, stack_bytes: usize) -> Result<ThreadPool, ThreadPoolBuildError> {
    ThreadPoolBuilder::new().num_threads(count).stack_size(stack_bytes).build()
}
