//! What each target can state, and what each reduction of a generated model is sound for.

use crate::question::features::Feature::*;
use crate::question::features::Support;

/// The mu-calculus states linear and branching properties alike.
pub const MCRL2: Support = Support {
    name: "mCRL2",
    features: &[
        &[Mutex, NeverStuck, Invariants, Reach, CanRequest, CanEnter, EnterWhileIdle],
        &[UnfairLiveness, FairLiveness, JustLiveness, Fifo, Bypass, Intermittent, Overtaking],
        &[Conditions, Assertions, UnfairExit, Marker, Declared],
        &[Time, Blocking, AtomicSteps, Aborts, LastWrite, Counters, CutOff],
        &[SequentialConsistency, StoreBuffers],
    ],
};

/// A formula of TLA+ is about single behaviours.
pub const TLA: Support = Support {
    name: "TLA+",
    features: &[
        &[Mutex, NeverStuck, Invariants],
        &[UnfairLiveness, FairLiveness, JustLiveness, Fifo, Bypass, Intermittent, Overtaking],
        &[Conditions, Assertions, UnfairExit, Marker, Declared],
        &[Time, Blocking, AtomicSteps, Aborts, LastWrite, Counters, CutOff],
        &[SequentialConsistency, StoreBuffers],
    ],
};

/// Under justness a thread can be held at the start of a read. Without fairness it can stop between
/// the effect of the last write of its unlock and the finish.
pub const SHORT_ACCESSES: Support = Support {
    name: "short accesses",
    features: &[
        &[Mutex, NeverStuck, Invariants, Reach, CanRequest, CanEnter, EnterWhileIdle],
        &[UnfairLiveness, FairLiveness, Fifo, Bypass, Intermittent, Overtaking],
        &[Conditions, Assertions, Marker, Declared],
        &[Time, Blocking, AtomicSteps, Aborts, LastWrite, Counters, CutOff],
        &[SequentialConsistency, StoreBuffers],
    ],
};

/// Reads that fail again and again make a doorway long, count as moves under fairness, and can be observed.
pub const MERGED_AWAITS: Support = Support {
    name: "merged awaits",
    features: &[
        &[Mutex, NeverStuck, Invariants, Reach, CanRequest, CanEnter, EnterWhileIdle],
        &[UnfairLiveness, Fifo, Bypass, Intermittent, Overtaking],
        &[Assertions],
        &[Time, Blocking, AtomicSteps, Aborts, LastWrite, Counters, CutOff],
        &[SequentialConsistency, StoreBuffers],
    ],
};

#[cfg(test)]
pub const ALL: [&Support; 4] = [&MCRL2, &TLA, &SHORT_ACCESSES, &MERGED_AWAITS];
