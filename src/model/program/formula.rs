//! Expressions that depend on the sizes of a model. A program calls them as it does functions, and a model has
//! them written out.

/// The numbers are those of a shared variable, and of a dimension or a part of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Formula {
    FirstIndex {
        shared: usize,
        dimension: usize,
    },
    LastIndex {
        shared: usize,
        dimension: usize,
    },
    Lowest {
        shared: usize,
        part: usize,
    },
    Highest {
        shared: usize,
        part: usize,
    },
    /// The sum of its two arguments, wrapped into the range of the register.
    WrappedSum {
        shared: usize,
    },
    /// How many processes and helpers there are.
    Threads,
    LastThread,
    /// The thread of the helper with this number.
    Helper(usize),
    /// How many semaphores and futexes can be slept on.
    Queues,
    /// The number among those, from 1, of the element whose indexes are the arguments.
    QueueNumber {
        shared: usize,
    },
    /// An index of the element that `Kind::ForEachElement` has come to.
    ElementIndex {
        dimension: usize,
    },
}
