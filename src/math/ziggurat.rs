//! Standard normals by Marsaglia and Tsang's ziggurat (2000). The method is exact.

use std::f64::consts::{FRAC_PI_2, SQRT_2};
use std::sync::LazyLock;

use rand::{Rng, RngExt};

/// With so many, 99.6% of draws take one multiplication and one comparison.
const LAYERS: usize = 1024;
/// Where the tail starts if the layers, all of one area, are to end at the density's peak.
const TAIL: f64 = 4.038_849_846_109_504;
const TWO_TO_63: f64 = (1_u64 << 63) as f64;

#[derive(Clone, Copy)]
struct Layer {
    /// The scale is half the layer's width, over 2^63.
    scale: f64,
    /// Within this of 0, the whole layer lies under the density.
    core: f64,
}

struct Table {
    /// The layers, from the base up.
    layers: [Layer; LAYERS],
    /// The height of each one's top.
    tops: [f64; LAYERS],
}

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let area = area();
    let (mut width, mut core) = (area / density(TAIL), TAIL);
    let layers = std::array::from_fn(|_| {
        let layer = Layer {
            scale: width / TWO_TO_63,
            core,
        };
        let next_top = density(core) + area / core;
        width = core;
        // The highest layer has no core.
        core = if next_top < 1.0 - 1e-9 {
            (-2.0 * libm::log(next_top)).sqrt()
        } else {
            0.0
        };
        layer
    });
    Table {
        layers,
        tops: layers.map(|layer| density(layer.core)),
    }
});

/// Scaled to 1 at its peak.
fn density(x: f64) -> f64 {
    libm::exp(-0.5 * x * x)
}

/// The area of half a layer. The base layer's includes the tail.
fn area() -> f64 {
    TAIL * density(TAIL) + FRAC_PI_2.sqrt() * libm::erfc(TAIL / SQRT_2)
}

/// Turns values whose 64 bits are uniform into normals. The few that need more bits take them from `spare`.
#[inline(always)]
pub fn normals_from_bits(values: &mut [f64], spare: &mut impl Rng) {
    let layers = &TABLE.layers;
    let mut convert = |value: &mut f64| {
        let (layer, x) = propose(layers, value.to_bits());
        *value = if x.abs() < layers[layer].core {
            x
        } else {
            settle(layer, x, spare)
        };
    };
    let (rounds, rest) = values.as_chunks_mut::<8>();
    for round in rounds {
        for value in round {
            convert(value);
        }
    }
    rest.iter_mut().for_each(convert);
}

/// The ten lowest bits choose a layer, and the rest a place across it.
#[inline(always)]
fn propose(layers: &[Layer; LAYERS], bits: u64) -> (usize, f64) {
    let layer = bits as usize % LAYERS;
    (layer, bits as i64 as f64 * layers[layer].scale)
}

/// Accepts a proposal outside its layer's core, or draws again.
#[cold]
#[inline(never)]
fn settle(mut layer: usize, mut x: f64, spare: &mut impl Rng) -> f64 {
    let Table { layers, tops } = &*TABLE;
    while x.abs() >= layers[layer].core {
        if layer == 0 {
            return tail(spare).copysign(x);
        }
        let (bottom, top) = (tops[layer - 1], tops[layer]);
        if bottom + spare.random::<f64>() * (top - bottom) < density(x) {
            break;
        }
        (layer, x) = propose(layers, spare.next_u64());
    }
    x
}

/// Beyond [`TAIL`], by Marsaglia's method (1964).
fn tail(spare: &mut impl Rng) -> f64 {
    let mut exponential = || -libm::log1p(-spare.random::<f64>());
    loop {
        let excess = exponential() / TAIL;
        if 2.0 * exponential() > excess * excess {
            return TAIL + excess;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::math::special::normal_probability;
    use crate::math::statistics::mean;

    #[test]
    fn the_layers_have_one_area_and_end_at_the_peak() {
        for pair in TABLE.layers.windows(2) {
            let height = density(pair[1].core) - density(pair[0].core);
            assert!((pair[1].scale * TWO_TO_63 * height / area() - 1.0).abs() < 1e-9);
        }
        assert_eq!(TABLE.layers[LAYERS - 1].core, 0.0);
    }

    #[test]
    fn counts_of_twenty_million_follow_the_normal_law_into_the_tails() {
        let (mut source, mut seen) = (Xoshiro256PlusPlus::seed_from_u64(1), [0.0; 96]);
        for _ in 0..20_000 {
            let mut values: [f64; 1000] =
                std::array::from_fn(|_| f64::from_bits(source.next_u64()));
            normals_from_bits(&mut values, &mut source);
            for x in values {
                seen[((10.0 * x + 48.0) as usize).min(95)] += 1.0;
            }
        }
        let below = |class: usize| match class {
            0 => 0.0,
            96 => 1.0,
            _ => normal_probability(class as f64 / 10.0 - 4.8),
        };
        let terms = seen.iter().enumerate().map(|(class, seen)| {
            let expected = 2e7 * (below(class + 1) - below(class));
            (seen - expected) * (seen - expected) / expected
        });
        // The 99.9% point of Pearson's statistic on 95 degrees of freedom.
        assert!(terms.sum::<f64>() < 143.3);
    }

    #[test]
    fn the_tail_has_the_mean_of_a_truncated_normal() {
        let mut source = Xoshiro256PlusPlus::seed_from_u64(1);
        let found = mean(&Vec::from_iter((0..200_000).map(|_| tail(&mut source))));
        let exact = density(TAIL) / (area() - TAIL * density(TAIL));
        assert!((found.value - exact).abs() < 4.0 * found.standard_error);
    }
}
