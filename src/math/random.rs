//! Random streams that depend only on a seed, a purpose and a block.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_xoshiro::Xoshiro256PlusPlus;
use sha2::{Digest, Sha256};

use super::elementary::ln;
use super::simd::{LANES, Lanes, lanes, vectorised};
use super::ziggurat::normals_from_bits;

/// Sixteen xoshiro256++ generators side by side, seeded from ChaCha8. Call it under [`vectorised`].
#[derive(Clone, Debug)]
pub struct LaneStream {
    state: [[u64; LANES]; 4],
    /// The stream for the few normals that need more bits.
    spare: Xoshiro256PlusPlus,
}

impl LaneStream {
    /// Streams that differ in any of the three are independent.
    pub fn new(seed: u64, purpose: &str, block: u64) -> Self {
        let key = Sha256::new()
            .chain_update(seed.to_le_bytes())
            .chain_update(purpose)
            .finalize();
        let mut source = ChaCha8Rng::from_seed(key.into());
        source.set_stream(block);
        Self {
            state: std::array::from_fn(|_| std::array::from_fn(|_| source.next_u64())),
            spare: Xoshiro256PlusPlus::from_rng(&mut source),
        }
    }

    #[inline(always)]
    pub fn bits(&mut self) -> [u64; LANES] {
        let [a, b, c, d] = &mut self.state;
        let mut bits = [0; LANES];
        for lane in 0..LANES {
            bits[lane] = a[lane]
                .wrapping_add(d[lane])
                .rotate_left(23)
                .wrapping_add(a[lane]);
            let shifted = b[lane] << 17;
            c[lane] ^= a[lane];
            d[lane] ^= b[lane];
            b[lane] ^= c[lane];
            a[lane] ^= d[lane];
            c[lane] ^= shifted;
            d[lane] = d[lane].rotate_left(45);
        }
        bits
    }

    /// Strictly between 0 and 1.
    #[inline(always)]
    pub fn uniforms(&mut self) -> Lanes {
        let bits = self.bits();
        lanes(
            #[inline(always)]
            |lane| open_unit(bits[lane]),
        )
    }

    #[inline(always)]
    pub fn exponentials(&mut self) -> Lanes {
        let uniforms = self.uniforms();
        lanes(
            #[inline(always)]
            |lane| -ln(uniforms[lane]),
        )
    }

    /// The `fill` methods choose the instruction set themselves. They draw in whole rounds of lanes.
    pub fn fill_normals(&mut self, values: &mut [f64]) {
        // In pieces that stay in the fastest cache between the two passes.
        for values in values.chunks_mut(32 * LANES) {
            self.fill(
                values,
                #[inline(always)]
                |stream, round| {
                    let bits = stream.bits();
                    for lane in 0..LANES {
                        round[lane] = f64::from_bits(bits[lane]);
                    }
                },
            );
            vectorised(
                #[inline(always)]
                || normals_from_bits(values, &mut self.spare),
            );
        }
    }

    pub fn fill_uniforms(&mut self, values: &mut [f64]) {
        self.fill(
            values,
            #[inline(always)]
            |stream, round| *round = stream.uniforms(),
        );
    }

    pub fn fill_exponentials(&mut self, values: &mut [f64]) {
        self.fill(
            values,
            #[inline(always)]
            |stream, round| *round = stream.exponentials(),
        );
    }

    #[inline(always)]
    fn fill(&mut self, values: &mut [f64], draw: impl Fn(&mut Self, &mut Lanes)) {
        vectorised(
            #[inline(always)]
            || {
                // A local copy stays in registers.
                let mut stream = self.clone();
                let (rounds, rest) = values.as_chunks_mut::<LANES>();
                for round in rounds {
                    draw(&mut stream, round);
                }
                if !rest.is_empty() {
                    let mut round = [0.0; LANES];
                    draw(&mut stream, &mut round);
                    rest.copy_from_slice(&round[..rest.len()]);
                }
                *self = stream;
            },
        );
    }
}

/// The middle of one of 2^52 equal parts of the unit interval.
#[inline(always)]
fn open_unit(bits: u64) -> f64 {
    f64::from_bits((bits >> 12) | 1.0_f64.to_bits()) - (1.0 - f64::EPSILON / 2.0)
}

/// One value at a time, for samplers that branch. It fills buffers from a [`LaneStream`].
#[derive(Clone, Debug)]
pub struct Stream {
    source: LaneStream,
    uniforms: Buffer,
    normals: Buffer,
    exponentials: Buffer,
}

impl Stream {
    pub fn new(seed: u64, purpose: &str, block: u64) -> Self {
        let empty = Buffer {
            values: [0.0; BUFFERED],
            used: BUFFERED,
        };
        Self {
            source: LaneStream::new(seed, purpose, block),
            uniforms: empty.clone(),
            normals: empty.clone(),
            exponentials: empty,
        }
    }

    /// Strictly between 0 and 1.
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        self.uniforms
            .next(&mut self.source, LaneStream::fill_uniforms)
    }

    #[inline(always)]
    pub fn normal(&mut self) -> f64 {
        self.normals
            .next(&mut self.source, LaneStream::fill_normals)
    }

    #[inline(always)]
    pub fn exponential(&mut self) -> f64 {
        self.exponentials
            .next(&mut self.source, LaneStream::fill_exponentials)
    }

    /// Many at once, past the buffer.
    pub fn fill_uniforms(&mut self, values: &mut [f64]) {
        self.source.fill_uniforms(values);
    }

    /// A position in a list of `count` items.
    #[inline(always)]
    pub fn below(&mut self, count: usize) -> usize {
        ((self.uniform() * count as f64) as usize).min(count.saturating_sub(1))
    }
}

const BUFFERED: usize = 256;

#[derive(Clone, Debug)]
struct Buffer {
    values: [f64; BUFFERED],
    used: usize,
}

impl Buffer {
    #[inline(always)]
    fn next(&mut self, source: &mut LaneStream, fill: fn(&mut LaneStream, &mut [f64])) -> f64 {
        if self.used >= BUFFERED {
            fill(source, &mut self.values);
            self.used = 0;
        }
        self.used += 1;
        self.values[self.used - 1]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::simd::at_every_level;
    use crate::math::special::normal_probability;

    fn normals(seed: u64, purpose: &str, block: u64, count: usize) -> Vec<f64> {
        let mut values = vec![0.0; count];
        LaneStream::new(seed, purpose, block).fill_normals(&mut values);
        values
    }

    #[test]
    fn each_lane_is_xoshiro256_plus_plus() {
        let mut stream = LaneStream::new(1, "test", 0);
        let seed: Vec<u8> = stream
            .state
            .iter()
            .flat_map(|word| word[3].to_le_bytes())
            .collect();
        let mut reference = Xoshiro256PlusPlus::from_seed(seed.try_into().unwrap());
        for _ in 0..100 {
            assert_eq!(stream.bits()[3], reference.next_u64());
        }
    }

    #[test]
    fn normals_pass_the_kolmogorov_smirnov_test() {
        let mut values = normals(1, "test", 0, 400_000);
        values.sort_by(f64::total_cmp);
        let count = values.len() as f64;
        let gaps = values
            .iter()
            .enumerate()
            .map(|(rank, x)| (normal_probability(*x) - rank as f64 / count).abs());
        assert!(gaps.fold(0.0, f64::max) * count.sqrt() < 1.63);
    }

    #[test]
    fn a_stream_depends_on_seed_purpose_and_block_but_not_on_the_cpu() {
        let base = normals(1, "a", 0, 1001);
        assert!(
            at_every_level(|| normals(1, "a", 0, 1001))
                .iter()
                .all(|values| *values == base)
        );
        for other in [
            normals(2, "a", 0, 1),
            normals(1, "b", 0, 1),
            normals(1, "a", 1, 1),
        ] {
            assert_ne!(other[0], base[0]);
        }
    }
}
