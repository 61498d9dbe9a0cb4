//! Tells totals from holdings by their sums, so that a total is never counted and a holding never lost.

use std::collections::HashSet;

use super::guesses::Guesses;
use crate::ingest::cells::is_total;
use crate::ingest::grid::Row;
use crate::ingest::kinds::records::reader::RecordReader;

/// Whether the first few of `values` add up to `total`, each of them rounded by up to half a unit.
fn is_sum<'v>(total: f64, values: impl Iterator<Item = &'v (u64, f64)>) -> bool {
    let (mut sum, mut rounding) = (0.0, 0.005);
    values.into_iter().any(|(_, value)| {
        sum += value;
        rounding += if value.fract() == 0.0 { 0.5 } else { 0.005 };
        (sum - total).abs() <= f64::min(rounding, 1e-3 * total.abs())
    })
}

/// A row such as `Total, Equities` has a word of data, as the oil company's shares have. Its sum tells them apart.
pub fn is_subtotal(row: Row, value: f64, above: &[(u64, f64)]) -> bool {
    let is_label = |text: &str| text.split_whitespace().any(is_total);
    row.filled().any(|(_, text)| is_label(text)) && is_sum(value, above.iter().rev())
}

/// Notes each row with a market value that was taken for a total or a note, but is no sum of the rows beside it.
pub fn note_rows_left_out(reader: &RecordReader, values: &[(u64, f64)], guesses: &mut Guesses) {
    let (table, slot) = (&reader.table, reader.slot("market_value"));
    // The totals of a list that the user has filtered are those of other rows.
    if table.rows().count() != table.unfiltered_rows().count() {
        return;
    }
    let read: HashSet<u64> = table.rows().map(|row| row.line).collect();
    let rows = table.source.grid.rows();
    for row in rows.filter(|row| row.line > table.first_line() && !read.contains(&row.line)) {
        let Ok(Some(value)) = reader.number(row, &slot.without_default()) else {
            continue;
        };
        let (above, below) = values.split_at(values.partition_point(|(line, _)| *line < row.line));
        if value != 0.0 && !is_sum(value, above.iter().rev()) && !is_sum(value, below.iter()) {
            guesses.no_sum.add(&format!("line {}", row.line), value);
        }
    }
}
