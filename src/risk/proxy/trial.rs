//! Where a proxy is checked against nesting, and what its fit adds to the error of a tail figure.

use serde::{Deserialize, Serialize};

use super::polynomial::Proxy;
use crate::diagnostics::Warnings;
use crate::math::simd::{LANES, Lanes};
use crate::math::statistics::Estimate;
use crate::math::tail::TailRisk;

pub const PILOT_PATHS: usize = 1 << 15;
const LOW_RANKS: [f64; 3] = [0.002, 0.01, 0.03];
const MIDDLE_OUTCOMES: usize = 17;
const TAIL_OUTCOMES: usize = 30;
/// The rank from which the outcomes that are checked lie close together.
const TAIL: f64 = 0.9;
/// A proxy is poor if it misses by more than this share of the highest VaR.
const LARGEST_MISS: f64 = 0.02;

/// Outer paths of one line, in sets of lanes.
#[derive(Clone, Debug, Default)]
pub struct Pilot {
    /// The variables of each set's state.
    pub states: Vec<Vec<Lanes>>,
    /// The outcome of each path by the proxy.
    pub outcomes: Vec<f64>,
}

/// An outcome by the proxy and by nesting.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct CheckedOutcome {
    /// The share of the outcomes that are below this one.
    pub rank: f64,
    pub proxy: f64,
    pub nested: Estimate,
}

/// Its lists are by line, and last for the lines' total.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trial {
    /// The paths of the pilot that are to be nested. They are chosen by the total's outcomes.
    pub paths: Vec<usize>,
    /// The outcomes of those paths. Their `nested` is for the caller to fill.
    pub outcomes: Vec<Vec<CheckedOutcome>>,
    /// At each level, the standard errors that the fit gives the VaR and the CTE.
    errors: Vec<Vec<[f64; 2]>>,
}

impl Trial {
    /// The lines' proxies were fitted on the same batches, and their pilots have the same paths.
    pub fn new(proxies: &[Proxy], pilots: &[Pilot], levels: &[f64]) -> Self {
        let count = pilots.first().map_or(0, |pilot| pilot.outcomes.len());
        let totals: Vec<f64> = (0..count)
            .map(|path| pilots.iter().map(|pilot| pilot.outcomes[path]).sum())
            .collect();
        let order = rising(&totals);
        let mut paths: Vec<usize> = ranks(levels, count)
            .map(|rank| order[place_of(rank, count)])
            .collect();
        paths.dedup();
        let (mut outcomes, mut errors) = (Vec::new(), Vec::new());
        let lines = pilots
            .iter()
            .enumerate()
            .map(|(line, pilot)| (&pilot.outcomes, line..line + 1));
        for (values, lines) in lines.chain([(&totals, 0..pilots.len())]) {
            let order = rising(values);
            let outcome = |path: &usize| CheckedOutcome {
                rank: (order.iter().position(|other| other == path).unwrap_or(0) as f64 + 0.5)
                    / count as f64,
                proxy: values[*path],
                nested: Estimate::default(),
            };
            outcomes.push(paths.iter().map(outcome).collect());
            let error = |paths: &[usize]| {
                mean_error(&proxies[lines.clone()], &pilots[lines.clone()], paths)
            };
            let at_level = |level: &f64| {
                let place = place_of(*level, count);
                let reach = ((count - place) / 4).clamp(8, 256);
                [
                    error(&order[place.saturating_sub(reach)..count.min(place + reach)]),
                    error(&order[place..]),
                ]
            };
            errors.push(levels.iter().map(at_level).collect());
        }
        Self {
            paths,
            outcomes,
            errors,
        }
    }

    /// Adds the fit's errors to those of a line's figures. `level` is a place in the levels.
    pub fn add_errors(&self, line: usize, level: usize, risk: &mut TailRisk) {
        for (figure, error) in [&mut risk.var, &mut risk.cte]
            .into_iter()
            .zip(self.errors[line][level])
        {
            figure.standard_error = libm::hypot(figure.standard_error, error);
        }
    }
}

fn rising(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|one, other| values[*one].total_cmp(&values[*other]));
    order
}

fn place_of(rank: f64, count: usize) -> usize {
    ((rank * count as f64) as usize).min(count - 1)
}

/// Ranks over all the outcomes, and then ever closer together to well beyond the highest level.
fn ranks(levels: &[f64], count: usize) -> impl Iterator<Item = f64> {
    let beyond =
        (0.2 * (1.0 - levels.iter().copied().fold(0.995, f64::max))).max(2.0 / count as f64);
    let middle =
        (1..=MIDDLE_OUTCOMES).map(|step| TAIL * step as f64 / (MIDDLE_OUTCOMES + 1) as f64);
    let tail = (0..TAIL_OUTCOMES).map(move |step| {
        1.0 - (1.0 - TAIL)
            * libm::pow(
                beyond / (1.0 - TAIL),
                step as f64 / (TAIL_OUTCOMES - 1) as f64,
            )
    });
    LOW_RANKS.into_iter().chain(middle).chain(tail)
}

/// The standard error of the sum of some proxies, as a mean over up to 256 of these paths.
fn mean_error(proxies: &[Proxy], pilots: &[Pilot], paths: &[usize]) -> f64 {
    let paths: Vec<usize> = paths
        .iter()
        .copied()
        .step_by(paths.len().div_ceil(256))
        .collect();
    let mut by_batch = vec![
        0.0;
        proxies
            .iter()
            .map(|proxy| proxy.errors.len())
            .max()
            .unwrap_or(0)
    ];
    for (proxy, pilot) in proxies.iter().zip(pilots) {
        for set in paths.chunks(LANES) {
            let mut state = pilot.states[0].clone();
            for (lane, path) in set.iter().enumerate() {
                for (variable, source) in state.iter_mut().zip(&pilot.states[path / LANES]) {
                    variable[lane] = source[path % LANES];
                }
            }
            for (sum, errors) in by_batch.iter_mut().zip(&proxy.errors) {
                *sum += proxy.values_with(errors, &state)[..set.len()]
                    .iter()
                    .sum::<f64>();
            }
        }
    }
    let batches = by_batch.len() as f64;
    let squares: f64 = by_batch.iter().map(|sum| sum * sum).sum();
    (squares * batches / (batches - 1.0).max(1.0)).sqrt() / paths.len() as f64
}

/// The root mean square of the proxy's misses, less what the noise of nesting could explain.
fn miss_beyond_noise<'a>(outcomes: impl Iterator<Item = &'a CheckedOutcome>) -> f64 {
    let (mut count, mut excess, mut spread) = (0.0, 0.0, 0.0);
    for outcome in outcomes {
        let (miss, noise) = (
            outcome.proxy - outcome.nested.value,
            outcome.nested.standard_error,
        );
        count += 1.0;
        excess += miss * miss - noise * noise;
        spread += 2.0 * (noise * noise) * (noise * noise);
    }
    ((excess - 2.0 * f64::sqrt(spread)).max(0.0) / f64::max(count, 1.0)).sqrt()
}

/// Adds `poor_proxy` if a line's proxy misses, over all its outcomes or over those in the tail.
pub fn warn_of_poor_proxy(
    line: &str,
    outcomes: &[CheckedOutcome],
    highest_var: f64,
    advice: &str,
    warnings: &mut Warnings,
) {
    let in_tail = outcomes.iter().filter(|outcome| outcome.rank >= TAIL);
    let miss = miss_beyond_noise(outcomes.iter()).max(miss_beyond_noise(in_tail));
    let rounding = 1e-9
        * outcomes
            .iter()
            .map(|outcome| outcome.proxy.abs())
            .fold(0.0, f64::max);
    if miss > rounding.max(LARGEST_MISS * highest_var.abs()) {
        warnings.add(
            "poor_proxy",
            format!(
                "Beyond the noise of the check, the proxy of the line {line:?} misses the nested values by about {miss:.0}, \
                 beside a highest VaR of {highest_var:.0}: see the table proxy_check. {advice}"
            ),
        );
    }
}
