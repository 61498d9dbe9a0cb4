//! Value at risk and conditional tail expectation, by selection and not by sorting.

use super::statistics::{Estimate, sums};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TailRisk {
    /// The `ceil(level n)`-th smallest outcome.
    pub var: Estimate,
    /// The mean of that one and all above.
    pub cte: Estimate,
}

/// The places, from 1 at the smallest outcome, that a level's VaR and its error are read from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ranks {
    pub low: usize,
    pub var: usize,
    pub high: usize,
    /// The standard deviation of the number of outcomes below the true quantile.
    deviation: f64,
}

impl Ranks {
    /// `count` is at least 1.
    pub fn new(count: usize, level: f64) -> Self {
        let expected = level * count as f64;
        // 0.07 * 100 is a little above 7 in binary, and must not round up to 8.
        let var = ((expected * (1.0 - 4.0 * f64::EPSILON)).ceil() as usize).clamp(1, count.max(1));
        let deviation = (expected * (1.0 - level)).sqrt();
        let reach = (2.0 * deviation).ceil() as usize;
        Self {
            low: var.saturating_sub(reach).max(1),
            var,
            high: (var + reach).min(count),
            deviation,
        }
    }

    /// The VaR's estimate from the outcomes at the three places.
    pub fn estimate(&self, low: f64, var: f64, high: f64) -> Estimate {
        let places = (self.high - self.low).max(1) as f64;
        Estimate {
            value: var,
            standard_error: self.deviation * (high - low) / places,
        }
    }
}

/// The VaR at `level` of outcomes that are not empty. Reorders them.
pub fn value_at_risk(outcomes: &mut [f64], level: f64) -> Estimate {
    select(outcomes, 0, &Ranks::new(outcomes.len(), level))
}

/// The VaR and CTE at `level` of outcomes that are not empty. Reorders them.
pub fn tail_risk(outcomes: &mut [f64], level: f64) -> TailRisk {
    let count = outcomes.len();
    tail_risk_of_largest(outcomes, count, level).unwrap_or_default()
}

/// The same from only the largest of `count` outcomes; `None` if they do not reach down to [`Ranks::low`].
pub fn tail_risk_of_largest(largest: &mut [f64], count: usize, level: f64) -> Option<TailRisk> {
    let ranks = Ranks::new(count, level);
    let left_out = count.checked_sub(largest.len())?;
    if largest.is_empty() || ranks.low <= left_out {
        return None;
    }
    let var = select(largest, left_out, &ranks);
    let tail = &largest[ranks.var - 1 - left_out..];
    let [excess, squares] = sums(tail, |outcome| {
        [
            outcome - var.value,
            (outcome - var.value) * (outcome - var.value),
        ]
    });
    let count = count as f64;
    let variance = (squares - excess * excess / count).max(0.0) / (count - 1.0).max(1.0);
    let cte = Estimate {
        value: var.value + excess / tail.len() as f64,
        standard_error: (variance / count).sqrt() / (1.0 - level),
    };
    Some(TailRisk { var, cte })
}

/// Leaves the VaR in its sorted place, with all larger outcomes after it.
fn select(outcomes: &mut [f64], left_out: usize, ranks: &Ranks) -> Estimate {
    let place = |outcomes: &mut [f64], index: usize| {
        *outcomes.select_nth_unstable_by(index, f64::total_cmp).1
    };
    let start = ranks.low - 1 - left_out;
    let low = place(outcomes, start);
    let high = place(&mut outcomes[start..], ranks.high - ranks.low);
    let var = place(
        &mut outcomes[start..=start + ranks.high - ranks.low],
        ranks.var - ranks.low,
    );
    ranks.estimate(low, var, high)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shuffled() -> Vec<f64> {
        (0..100).map(|i| f64::from(i * 37 % 100 + 1)).collect()
    }

    #[test]
    fn var_is_an_order_statistic_and_cte_the_mean_from_it_up() {
        for (level, var) in [
            (0.07, 7.0),
            (0.9, 90.0),
            (0.905, 91.0),
            (0.999, 100.0),
            (0.001, 1.0),
        ] {
            let risk = tail_risk(&mut shuffled(), level);
            assert_eq!((risk.var.value, risk.cte.value), (var, (var + 100.0) / 2.0));
        }
        assert!((value_at_risk(&mut shuffled(), 0.9).standard_error - 3.0).abs() < 1e-12);
    }

    #[test]
    fn the_largest_outcomes_suffice_if_they_reach_far_enough() {
        let above = |floor: f64| {
            shuffled()
                .into_iter()
                .filter(|x| *x > floor)
                .collect::<Vec<_>>()
        };
        assert_eq!(
            tail_risk_of_largest(&mut above(80.0), 100, 0.9),
            Some(tail_risk(&mut shuffled(), 0.9))
        );
        assert_eq!(tail_risk_of_largest(&mut above(88.0), 100, 0.9), None);
    }
}
