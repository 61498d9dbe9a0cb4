//! The limits and the step halving that the fits by Newton's method share.

pub const MOST_STEPS: usize = 200;
/// A fit has converged when `score . step`, the loss that a step would save, is below this.
pub const TOLERANCE: f64 = 1e-8;
const MOST_HALVINGS: usize = 40;

/// `values` moved by the whole of `step`, then by half of it, and so on.
pub fn halved_steps(values: &[f64], step: &[f64]) -> impl Iterator<Item = Vec<f64>> {
    let shares = std::iter::successors(Some(1.0), |share| Some(share / 2.0));
    shares.take(MOST_HALVINGS).map(move |share: f64| {
        let pairs = values.iter().zip(step);
        pairs.map(|(value, step)| value + share * step).collect()
    })
}
