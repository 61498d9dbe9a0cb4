//! The arithmetic of one month of a unit-linked policy, with no table, branch or memory but the registers and one path.
//! It prints the nanoseconds of a step without a withdrawal, and with one.

use std::hint::black_box;
use std::time::Instant;

const LANES: usize = 16;
const MONTHS: usize = 64;
const ROUNDS: usize = 300_000;

fn larger(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}

fn smaller(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}

#[inline(never)]
fn follow<const WITHDRAWS: bool>(path: &[[[f64; LANES]; 2]; MONTHS], terms: [f64; 9]) -> [[f64; LANES]; 2] {
    let [shares, bonds, fee, dying, slope, intercept, least, most, withdrawal] = terms;
    let (mut account, mut guarantee, mut staying) = ([1.0; LANES], [black_box(1.1); LANES], [1.0; LANES]);
    let (mut cost, mut charges) = ([0.0; LANES], [0.0; LANES]);
    for [growth, deflator] in path {
        for lane in 0..LANES {
            account[lane] *= growth[lane] * shares + bonds;
            charges[lane] += staying[lane] * account[lane] * fee;
            cost[lane] += staying[lane] * dying * larger(guarantee[lane] * deflator[lane] - account[lane], 0.0);
            if WITHDRAWS {
                let due = deflator[lane] * withdrawal;
                let drawn = smaller(due, account[lane]);
                cost[lane] += staying[lane] * most * (due - drawn);
                account[lane] -= drawn;
                guarantee[lane] = larger(guarantee[lane] - withdrawal, 0.0);
            }
            let line = guarantee[lane] * (deflator[lane] * slope) / account[lane] + intercept;
            staying[lane] *= smaller(larger(line, least), most);
        }
    }
    [cost, charges]
}

fn nanoseconds<const WITHDRAWS: bool>() -> f64 {
    let (path, start) = ([[[1.001; LANES]; 2]; MONTHS], Instant::now());
    for _ in 0..ROUNDS {
        let terms = [0.6, 0.4, 0.002, 0.001, 0.005, 0.99, 0.995, 0.998, 0.004];
        black_box(follow::<WITHDRAWS>(black_box(&path), black_box(terms)));
    }
    start.elapsed().as_secs_f64() * 1e9 / (LANES * MONTHS * ROUNDS) as f64
}

fn main() {
    println!("[{}, {}]", nanoseconds::<false>(), nanoseconds::<true>());
}
