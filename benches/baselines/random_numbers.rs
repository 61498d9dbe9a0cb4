//! Draws a job's random numbers and does nothing with them: the least time that the job could take.
//!
//!     random_numbers SCENARIOS NORMALS UNIFORMS EXPONENTIALS
//!
//! The last three are counts for each scenario. `harness.py` links this with the service's own generator.

use std::hint::black_box;
use std::num::ParseIntError;

use dewitt::math::random::LaneStream;

const CHUNK: usize = 512;

fn main() -> Result<(), ParseIntError> {
    let words = std::env::args().skip(1).map(|word| word.parse());
    let counts: Vec<usize> = words.collect::<Result<_, _>>()?;
    let fills = [
        LaneStream::fill_normals,
        LaneStream::fill_uniforms,
        LaneStream::fill_exponentials,
    ];
    let (mut stream, mut values) = (LaneStream::new(1, "benchmark", 0), [0.0; CHUNK]);
    for (fill, each) in fills.iter().zip(&counts[1..]) {
        for _ in 0..(counts[0] * each).div_ceil(CHUNK) {
            fill(&mut stream, &mut values);
            black_box(&values);
        }
    }
    Ok(())
}
