//! Black's formula for options on a lognormal forward price.

use crate::math::special::normal_probability;

/// A call's expected payoff, to be discounted by the caller. `deviation` is that of the log price at expiry.
pub fn black_call(forward: f64, strike: f64, deviation: f64) -> f64 {
    if strike <= 0.0 || deviation == 0.0 || forward == 0.0 {
        return (forward - strike).max(0.0);
    }
    let x = libm::log(forward / strike) / deviation + deviation / 2.0;
    forward * normal_probability(x) - strike * normal_probability(x - deviation)
}

/// A put's expected payoff: a call with the forward and the strike exchanged.
pub fn black_put(forward: f64, strike: f64, deviation: f64) -> f64 {
    if strike <= 0.0 {
        return 0.0;
    }
    black_call(strike, forward, deviation)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prices_are_those_of_black_and_scholes() {
        // Spot 42, strike 40, 10% interest, 20% volatility, half a year.
        let (discount, deviation) = (libm::exp(-0.05), 0.2 * 0.5_f64.sqrt());
        assert!((discount * black_call(42.0 / discount, 40.0, deviation) - 4.759_422).abs() < 1e-6);
        assert!((discount * black_put(42.0 / discount, 40.0, deviation) - 0.808_599).abs() < 1e-6);
    }

    #[test]
    fn a_certain_exercise_is_worth_its_forward_gain() {
        assert_eq!(black_call(1.5, -0.5, 0.3), 2.0);
        assert_eq!(black_call(1.5, 1.0, 0.0), 0.5);
        assert_eq!(black_call(1.0, 1.0, 0.0), 0.0);
        assert_eq!(black_put(1.5, -0.5, 0.3), 0.0);
    }
}
