//! Spearman's correlations at year 1. That year is drawn again, so that blocks need not hand it back.

use rayon::prelude::*;

use super::generator::Generator;
use super::output::CorrelationRow;
use crate::diagnostics::{Checked, Warnings};
use crate::frame::Run;
use crate::math::slices::inner_product;

pub const MOST_SERIES: usize = 50;

pub fn rows(
    generator: &Generator,
    paths: usize,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<Vec<CorrelationRow>> {
    let deflator = generator
        .rates_columns()
        .and_then(|columns| columns.deflator());
    let count = deflator.unwrap_or(generator.series.len()).min(MOST_SERIES);
    if count < 2 {
        return Ok(Vec::new());
    }
    let mut ranks = generator.gather(run, paths, 1, &Vec::from_iter(0..count))?;
    let mut order: Vec<(f64, usize)> = (0..paths).map(|path| (0.0, path)).collect();
    for values in &mut ranks {
        run.interrupt.check()?;
        rank(values, &mut order);
    }
    let sizes: Vec<f64> = ranks
        .iter()
        .map(|ranks| inner_product(ranks, ranks))
        .collect();
    let constant = generator
        .series
        .iter()
        .zip(&sizes)
        .filter(|(_, size)| **size == 0.0);
    let constant: Vec<&str> = constant.map(|(name, _)| name.as_str()).collect();
    if !constant.is_empty() {
        let names = constant.join(", ");
        let message = format!(
            "At year 1 every path has the same value of {names}, so those correlations do not exist."
        );
        warnings.add("constant_series", message);
    }
    let pairs: Vec<(usize, usize)> = (0..count)
        .flat_map(|a| (a + 1..count).map(move |b| (a, b)))
        .collect();
    let rows = pairs.into_par_iter().map(|(a, b)| {
        let scale = Some((sizes[a] * sizes[b]).sqrt()).filter(|scale| *scale > 0.0);
        CorrelationRow {
            series: generator.series[a].clone(),
            other: generator.series[b].clone(),
            correlation: scale
                .map(|scale| (inner_product(&ranks[a], &ranks[b]) / scale).clamp(-1.0, 1.0)),
            correlation_se: scale.map(|_| 1.0 / (paths as f64).sqrt()),
        }
    });
    Ok(rows.collect())
}

/// Puts each value's rank, less the mean rank, in its place. Ties share their mean rank.
///
/// `order` holds the paths as the last series left them, which for a yield is sorted already.
fn rank(values: &mut [f64], order: &mut [(f64, usize)]) {
    for (value, path) in order.iter_mut() {
        *value = values[*path];
    }
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut below = 0;
    for tied in order.chunk_by(|a, b| a.0 == b.0) {
        let rank = below as f64 + (tied.len() as f64 - values.len() as f64) / 2.0;
        tied.iter().for_each(|(_, path)| values[*path] = rank);
        below += tied.len();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tied_values_share_their_mean_rank() {
        let mut values = [7.0, 1.0, 7.0, 3.0, 9.0];
        rank(
            &mut values,
            &mut std::array::from_fn::<_, 5, _>(|path| (0.0, path)),
        );
        assert_eq!(values, [0.5, -2.0, 0.5, -1.0, 2.0]);
    }
}
