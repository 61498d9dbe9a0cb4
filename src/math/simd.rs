//! Run-time choice of the vector instruction set.
//!
//! Kernels are plain loops that the compiler vectorises. They use only operations that IEEE 754 rounds exactly, in a
//! fixed order, so every instruction set gives the same bits.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use fearless_simd::{Level, Simd, dispatch};

/// Scenarios that move together. Fixed, whatever the CPU's own width.
pub const LANES: usize = 16;

/// One value for each of [`LANES`] scenarios.
pub type Lanes = [f64; LANES];

/// The levels that this CPU has, widest first.
static LEVELS: LazyLock<Vec<Level>> = LazyLock::new(|| {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let levels = [
        best.as_avx512().map(Level::Avx512),
        best.as_avx2().map(Level::Avx2),
        best.as_sse4_2().map(Level::Sse4_2),
        best.as_sse2().map(Level::Sse2),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let levels = [Some(best)];
    levels.into_iter().flatten().collect()
});

static CHOSEN: AtomicUsize = AtomicUsize::new(0);

/// Runs `kernel` compiled for the widest instruction set at hand.
///
/// Mark the closure, and all that it calls, `#[inline(always)]`: what is not inlined stays at the baseline.
#[inline(always)]
pub fn vectorised<T>(kernel: impl FnOnce() -> T) -> T {
    dispatch!(LEVELS[CHOSEN.load(Ordering::Relaxed)], _ => kernel())
}

/// Work that is written in [`Vector`](super::vector::Vector)s. Mark `run`, and all that it calls, `#[inline(always)]`.
pub trait Kernel {
    type Output;

    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// Runs `kernel` with the widest instruction set at hand.
#[inline(always)]
pub fn run_kernel<K: Kernel>(kernel: K) -> K::Output {
    dispatch!(LEVELS[CHOSEN.load(Ordering::Relaxed)], simd => kernel.run(simd))
}

/// Builds one value a lane. Unlike `array::from_fn` and `map`, it is always inlined.
#[inline(always)]
pub fn lanes(mut value: impl FnMut(usize) -> f64) -> Lanes {
    let mut values = [0.0; LANES];
    for lane in 0..LANES {
        values[lane] = value(lane);
    }
    values
}

/// What `work` gives at each level that this CPU has. The choice is the whole process's, so this is for tests.
pub fn at_every_level<T>(mut work: impl FnMut() -> T) -> Vec<T> {
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = TURN.lock();
    let outcomes = (0..LEVELS.len()).rev().map(|level| {
        CHOSEN.store(level, Ordering::Relaxed);
        work()
    });
    outcomes.collect()
}
