//! The time of one month of a unit-linked policy if nothing counted but the processor's rates of vector arithmetic. It
//! multiplies, adds and divides in separate units, so the slowest of the three sets the limit.
//!
//! It prints the nanoseconds of a step without a withdrawal, and with one.

use std::hint::black_box;
use std::time::Instant;

/// Enough independent values to hide every latency, and few enough to stay in registers.
const VALUES: usize = 96;
const ROUNDS: usize = 20_000;
/// The multiplications of a step, its additions and comparisons, and its divisions.
const STEPS: [[f64; 3]; 2] = [[9.0, 8.0, 1.0], [13.0, 16.0, 1.0]];

#[inline(never)]
fn nanoseconds(operation: impl Fn(f64, f64) -> f64) -> f64 {
    let (mut values, other, start) = (
        black_box([1.5; VALUES]),
        black_box(1.000_000_1),
        Instant::now(),
    );
    for _ in 0..ROUNDS {
        for value in &mut values {
            *value = operation(*value, other);
        }
    }
    let result = values;
    black_box(result);
    start.elapsed().as_secs_f64() * 1e9 / (VALUES * ROUNDS) as f64
}

fn main() {
    let quickest = |time: fn() -> f64| (0..200).map(|_| time()).fold(f64::MAX, f64::min);
    let times = [
        quickest(|| nanoseconds(|a, b| a * b)),
        quickest(|| nanoseconds(|a, b| a + b)),
        quickest(|| nanoseconds(|a, b| a / b)),
    ];
    let limit = |counts: [f64; 3]| {
        counts
            .iter()
            .zip(times)
            .map(|(count, time)| count * time)
            .fold(0.0, f64::max)
    };
    println!("{:?}", STEPS.map(limit));
}
