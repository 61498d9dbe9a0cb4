//! Weights what policies would pay if none lapsed by the shares that stay and leave, at each level of lapses.

use crate::math::simd::{LANES, Lanes, lanes, vectorised};
use crate::policy::office::Office;
use crate::policy::{Assumption, TimeGrid};

/// Today's values for one year in which the survivors are counted: all but expenses and then expenses, each as what is
/// paid in that year and a year later, at each level of lapses. What falls due today is in year 0.
pub type YearValues = [[Lanes; 2]; 2];

/// The lapses ahead of a group: its periods since issue, as far as the rates tell them apart, and the periods until
/// they stop for good. It is `None` if there are none.
pub type Lapsing = Option<(i32, usize)>;

/// Today's values by period as if nobody lapsed: three lists for all but expenses, three for expenses, and the surrender
/// values. The three are what is paid to those alive at the period's start, then and at its end; and at its end to those alive then.
pub type Sums = [Vec<f64>; 7];
pub const EXPENSES: usize = 3;
pub const SURRENDERS: usize = 6;

/// By policy year, the share that lapses in one period at each level.
pub fn period_rates(assumption: &Assumption, levels: &Lanes, grid: TimeGrid) -> Vec<Lanes> {
    let rates = assumption.lapse.iter().flatten();
    let at_levels =
        |rate: &f64| lanes(|lane| Office::one_period((rate * levels[lane]).min(1.0), grid.step));
    rates.map(at_levels).collect()
}

/// By period, the share that has stayed to its start, and the share that leaves at its end.
pub fn lapse_shares(
    rates: &[Lanes],
    lapsing: Lapsing,
    periods: usize,
    grid: TimeGrid,
) -> Vec<[Lanes; 2]> {
    let ((elapsed, end), mut staying) = (lapsing.unwrap_or((0, 0)), [1.0; LANES]);
    let shares = (0..periods).map(|period| {
        let rate = match usize::try_from(elapsed + period as i32) {
            Ok(since_issue) if period < end => {
                rates[(since_issue / grid.per_year()).min(rates.len() - 1)]
            }
            _ => [0.0; LANES],
        };
        let shares = [staying, lanes(|lane| staying[lane] * rate[lane])];
        staying = lanes(|lane| staying[lane] * (1.0 - rate[lane]));
        shares
    });
    shares.collect()
}

/// Moves each term to the whole years on either side, as [`crate::policy::Strand::by_year`] does.
pub fn add_by_year(
    sums: &Sums,
    shares: &[[Lanes; 2]],
    grid: TimeGrid,
    years: &mut Vec<YearValues>,
) {
    let (per_year, length) = (grid.per_year(), grid.time(1));
    let periods = sums.iter().map(Vec::len).max().unwrap_or(0);
    years.resize(
        years.len().max(periods.div_ceil(per_year) + 1),
        YearValues::default(),
    );
    vectorised(
        #[inline(always)]
        || {
            for (list, sums) in sums.iter().enumerate() {
                let is_surrender = list == SURRENDERS;
                let (kind, timing) = if is_surrender {
                    (0, 2)
                } else {
                    (list / 3, list % 3)
                };
                for (year, (sums, shares)) in sums
                    .chunks(per_year)
                    .zip(shares.chunks(per_year))
                    .enumerate()
                {
                    let (mut whole, mut next) = ([0.0; LANES], [0.0; LANES]);
                    for (part, (sum, shares)) in sums.iter().zip(shares).enumerate() {
                        let time = (part + usize::from(timing == 2)) as f64 * length;
                        for lane in 0..LANES {
                            let value = sum * shares[usize::from(is_surrender)][lane];
                            whole[lane] += value;
                            next[lane] += value * time;
                        }
                    }
                    let lag = if timing == 1 { length } else { 0.0 };
                    for lane in 0..LANES {
                        years[year][kind][0][lane] += whole[lane] - next[lane] - lag * whole[lane];
                        years[year][kind][1][lane] += lag * whole[lane];
                        years[year + 1][kind][0][lane] += next[lane];
                    }
                }
            }
        },
    );
}
