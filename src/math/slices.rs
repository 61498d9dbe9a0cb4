//! Arithmetic on whole slices, in a fixed order that vectorises. Each stops at the end of its shortest argument.

const CHAINS: usize = 8;

/// The sum of products, in eight interleaved chains.
#[inline(always)]
pub fn inner_product(left: &[f64], right: &[f64]) -> f64 {
    let count = left.len().min(right.len());
    let (left, left_rest) = left[..count].as_chunks::<CHAINS>();
    let (right, right_rest) = right[..count].as_chunks::<CHAINS>();
    let mut chains = [0.0; CHAINS];
    for (left, right) in left.iter().zip(right) {
        for chain in 0..CHAINS {
            chains[chain] += left[chain] * right[chain];
        }
    }
    let mut rest = 0.0;
    for (left, right) in left_rest.iter().zip(right_rest) {
        rest += left * right;
    }
    // Kept opaque, or the compiler narrows the loop above to suit the sum below.
    let [a, b, c, d, e, f, g, h] = std::hint::black_box(chains);
    ((a + e) + (c + g)) + ((b + f) + (d + h)) + rest
}

/// `sums += scale * values`.
// A loop over chunks is no quicker, and with AVX-512 the compiler turns it into gathers that are many times slower.
#[inline(always)]
pub fn add_scaled(sums: &mut [f64], scale: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += scale * value;
    }
}

/// `sums += left * right`, item by item.
#[inline(always)]
pub fn add_products(sums: &mut [f64], left: &[f64], right: &[f64]) {
    for (sum, (left, right)) in sums.iter_mut().zip(left.iter().zip(right)) {
        *sum += left * right;
    }
}
