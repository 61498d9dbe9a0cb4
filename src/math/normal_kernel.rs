//! The normal distribution function without branches, for loops under [`vectorised`](super::simd::vectorised).

use super::elementary::exp;

/// Hart's (1968) rational approximation 5666, highest power first.
const NUMERATOR: [f64; 7] = [
    0.035_262_496_599_891_1,
    0.700_383_064_443_688,
    6.373_962_203_531_65,
    33.912_866_078_383,
    112.079_291_497_871,
    221.213_596_169_931,
    220.206_867_912_376,
];
const DENOMINATOR: [f64; 8] = [
    0.088_388_347_648_318_4,
    1.755_667_163_182_64,
    16.064_177_579_207,
    86.780_732_202_946_1,
    296.564_248_779_674,
    637.333_633_378_831,
    793.826_512_519_948,
    440.413_735_824_752,
];

/// The chance that a standard normal is at most `x`, to within 1e-15. Down to -20 it has five digits.
#[inline(always)]
pub fn normal_probability(x: f64) -> f64 {
    let distance = if x.abs() > 40.0 { 40.0 } else { x.abs() };
    let (mut numerator, mut denominator) = (0.0, DENOMINATOR[0]);
    for index in 0..NUMERATOR.len() {
        numerator = numerator * distance + NUMERATOR[index];
        denominator = denominator * distance + DENOMINATOR[index + 1];
    }
    let tail = exp(-distance * distance / 2.0) * numerator / denominator;
    if x > 0.0 { 1.0 - tail } else { tail }
}

#[cfg(test)]
mod tests {
    use super::super::special;

    #[test]
    fn it_agrees_with_the_error_function() {
        for x in (-4500..4500).map(|step| f64::from(step) / 100.0) {
            let exact = special::normal_probability(x);
            let error = (super::normal_probability(x) - exact).abs();
            assert!(error < 1e-15 && (x < -20.0 || error < 1e-5 * exact), "{x}");
        }
    }
}
